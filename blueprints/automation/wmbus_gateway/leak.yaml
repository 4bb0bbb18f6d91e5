blueprint:
  name: Leak or burst
  description: Act as soon as a meter reports a leak or a burst pipe.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    alarms:
      name: Alarms
      description: The leak and burst sensors of your meters.
      selector:
        entity:
          multiple: true
          filter:
            integration: wmbus_gateway
            domain: binary_sensor
            device_class: moisture
    actions:
      name: Actions
      description: >-
        What to do, such as close a valve or notify a phone. The variables `title` and `message`
        hold a text.
      default:
        - action: persistent_notification.create
          data:
            title: "{{ title }}"
            message: "{{ message }}"
      selector:
        action:

mode: parallel
max: 100

triggers:
  # From any state: an alarm that began while the sensor was unavailable must not be missed.
  - trigger: state
    entity_id: !input alarms
    to: "on"

variables:
  title: Water alarm
  message: "{{ trigger.to_state.name }}: the meter has raised the alarm."

actions: !input actions
