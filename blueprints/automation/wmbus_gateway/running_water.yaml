blueprint:
  name: Water running without pause
  description: >-
    Act when a water meter's total keeps rising for hours, as it does with a running toilet or a
    forgotten hose. Works with any water meter, also one without a leak alarm.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    total:
      name: Water total
      selector:
        entity:
          filter:
            integration: wmbus_gateway
            domain: sensor
            device_class: water
    duration:
      name: Running for
      description: How long water may run without a pause.
      default:
        hours: 3
      selector:
        duration:
    pause:
      name: Shortest pause
      description: >-
        A total that stands still for this long counts as a pause. Choose more than the time
        between the meter's updates. A longer pause finds a smaller trickle.
      default:
        minutes: 20
      selector:
        duration:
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

# One run follows the water from its first rise to the next pause.
mode: single
max_exceeded: silent

triggers:
  - trigger: state
    entity_id: !input total
    not_from: [unknown, unavailable]
    not_to: [unknown, unavailable]

conditions:
  - "{{ trigger.to_state.state | float(0) > trigger.from_state.state | float(0) }}"

variables:
  total: !input total
  duration: !input duration

actions:
  - variables:
      began: "{{ now().timestamp() }}"
      first: "{{ trigger.from_state.state | float }}"
      reported: false
  - repeat:
      until: "{{ not wait.completed }}"
      sequence:
        - variables:
            latest: "{{ states(total) | float(latest | default(first)) }}"
        - wait_template: "{{ states(total) | float(0) > latest }}"
          timeout: !input pause
        - if:
            - "{{ wait.completed and not reported }}"
            - "{{ now().timestamp() - began >= timedelta(**duration).total_seconds() }}"
          then:
            - variables:
                reported: true
                title: Water is running
                message: >-
                  {{ state_attr(total, 'friendly_name') }} has risen by
                  {{ (states(total) | float - first) | round(3) }}
                  {{ state_attr(total, 'unit_of_measurement') }} without a pause since
                  {{ began | timestamp_custom('%H:%M') }}.
            - sequence: !input actions
