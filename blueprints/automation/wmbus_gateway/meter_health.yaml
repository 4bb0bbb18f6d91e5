blueprint:
  name: Meter silent or battery low
  description: Act when a meter has not been heard for too long, or reports a low battery.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    sensors:
      name: Sensors
      description: The overdue and battery sensors of your meters.
      selector:
        entity:
          multiple: true
          filter:
            integration: wmbus_gateway
            domain: binary_sensor
            device_class: [problem, battery]
    actions:
      name: Actions
      description: What to do, such as notify a phone. The variables `title` and `message` hold a text.
      default:
        - action: persistent_notification.create
          data:
            title: "{{ title }}"
            message: "{{ message }}"
      selector:
        action:

mode: parallel
max: 1000

triggers:
  - trigger: state
    entity_id: !input sensors
    to: "on"

variables:
  title: A meter needs attention
  message: >-
    {{ trigger.to_state.name }}:
    {{ 'the battery is low' if is_state_attr(trigger.entity_id, 'device_class', 'battery')
       else 'check the meter and its reception' }}.

actions: !input actions
