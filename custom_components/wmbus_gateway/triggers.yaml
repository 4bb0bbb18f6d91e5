# Every meter has a status sensor, so that is what stands for it in the target picker.
.meters: &meters
  primary_entities_only: false
  entity:
    - integration: wmbus_gateway
      domain: sensor
      device_class: enum

.alarms: &alarms
  alarms:
    selector:
      select:
        translation_key: alarm
        multiple: true
        options:
          - leak
          - burst
          - dry
          - reverse_flow
          - no_flow
          - low_flow
          - high_flow
          - air
          - submerged
          - frost
          - temperature
          - humidity
          - pressure
          - overload
          - tamper
          - removed
          - smoke
          - test
          - obstructed
          - low_battery
          - power_failure
          - end_of_life
          - maintenance
          - sensor_fault
          - device_fault
          - communication_fault
          - clock_fault
          - reset
          - general
          - permanent_error
          - temporary_error
          - past_leak
          - past_burst
          - past_reverse_flow
          - past_tamper
          - past_fault

alarm_raised:
  target: *meters
  fields: *alarms

alarm_cleared:
  target: *meters
  fields: *alarms

overdue:
  target: *meters

water_running:
  target:
    entity:
      - integration: wmbus_gateway
        domain: sensor
        device_class: water
  fields:
    for:
      required: true
      default:
        hours: 3
      selector:
        duration:
          enable_second: false
    pause:
      required: true
      default:
        minutes: 20
      selector:
        duration:
          enable_second: false
