add_meter:
  fields:
    meter_id:
      required: true
      example: "12345678"
      selector:
        text:
    key:
      selector:
        text:
          type: password
    name:
      example: Cold water
      selector:
        text:
    manufacturer:
      example: KAM
      selector:
        text:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

import_keys:
  fields:
    path:
      example: keys.csv
      selector:
        text:
    content:
      selector:
        text:
          multiline: true
    password:
      selector:
        text:
          type: password
    only_heard:
      default: false
      selector:
        boolean:
    update_details:
      default: true
      selector:
        boolean:
    id_column:
      example: Serial no.
      selector:
        text:
    key_column:
      selector:
        text:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

scan:
  fields:
    link_modes:
      default: [ct, s]
      selector:
        select:
          multiple: true
          translation_key: link_mode
          options: [ct, s, t, c]
    duration:
      default: 60
      selector:
        number:
          min: 1
          max: 3600
          mode: box
          unit_of_measurement: s
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

set_scan_mode:
  fields:
    enabled:
      required: true
      default: true
      selector:
        boolean:
    link_modes:
      default: [ct, s]
      selector:
        select:
          multiple: true
          translation_key: link_mode
          options: [ct, s, t, c]
    period:
      default: 30
      selector:
        number:
          min: 1
          max: 3600
          mode: box
          unit_of_measurement: s
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

send_message:
  fields:
    message:
      required: true
      example: 44 B325 78563412 01 07 7A 01 00 0000 0413 E8030000
      selector:
        text:
    packet_mode:
      default: t
      selector:
        select:
          translation_key: packet_mode
          options: [s, t, c_a, c_b, c_50_a, c_50_b]
    power:
      default: 13
      selector:
        number:
          min: -1
          max: 13
          unit_of_measurement: dBm
    encryption:
      default: none
      selector:
        select:
          translation_key: encryption
          options: [none, "5", "7", ell]
    own_address:
      default: false
      selector:
        boolean:
    key:
      selector:
        text:
          type: password
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

save_to_stick:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

wipe_stick:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

factory_reset:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

schedule_extender_readings:
  fields:
    meter_ids:
      example: '["12345678"]'
      selector:
        text:
          multiple: true
    time:
      required: true
      example: '12:00'
      selector:
        time:
    weekday:
      selector:
        select:
          options:
            - mon
            - tue
            - wed
            - thu
            - fri
            - sat
            - sun
          translation_key: extender_weekday
          mode: dropdown
    duration:
      default: 15
      selector:
        number:
          min: 1
          max: 240
          unit_of_measurement: min
          mode: box
    mode:
      default: ct
      selector:
        select:
          options:
            - ct
            - s
            - both
          translation_key: extender_mode
    drop_duplicates:
      selector:
        boolean:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

get_extender_status:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

get_extender_clock:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

get_extender_options:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

get_extender_calendar:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

get_extender_filters:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

set_extender_clock:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

set_extender_options:
  fields:
    drop_duplicates:
      selector:
        boolean:
    compare_content:
      selector:
        boolean:
    led:
      selector:
        boolean:
    rssi:
      selector:
        boolean:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

set_extender_calendar:
  fields:
    calendar:
      required: true
      example: '[{"event": "record_ct", "first": "2027-01-04 12:00", "repeat": "daily"}, {"event": "upload", "first": "2027-01-04 12:15", "repeat": "daily"}]'
      selector:
        object:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

set_extender_filters:
  fields:
    filters:
      required: true
      example: '[{"id": "12345678"}]'
      selector:
        object:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

send_extender_command:
  fields:
    command:
      required: true
      example: count
      selector:
        select:
          options:
            - get
            - count
            - get_item
            - set
            - set_item
            - add_item
            - delete
            - delete_item
          translation_key: extender_command
    resource:
      required: true
      example: calendar
      selector:
        select:
          options:
            - clock
            - calendar
            - status
            - options
            - filters
          translation_key: extender_resource
    index:
      selector:
        number:
          min: 0
          max: 31
          mode: box
    data:
      selector:
        text:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

trigger_extender_event:
  fields:
    event:
      required: true
      example: upload
      selector:
        select:
          options:
            - show_status
            - push_button
            - led_off
            - led_red
            - led_green
            - led_yellow
            - led_red_blinking
            - led_green_blinking
            - led_yellow_blinking
            - activate
            - deactivate
            - sync_clock
            - send_status
            - sync_clock_by_application
            - erase_store
            - record_s
            - record_ct
            - receiver_off
            - upload
            - listen_s
            - listen_ct
          translation_key: extender_event
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

reset_extender_counters:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

restart_extender:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: wmbus_gateway

get_consumption:
  fields:
    start:
      required: true
      selector:
        date:
    end:
      required: true
      selector:
        date:
    meter_id:
      example: "12345678"
      selector:
        text:
    manufacturer:
      advanced: true
      example: KAM
      selector:
        text:
    total:
      advanced: true
      example: energy_export
      selector:
        text:

list_readings:
  fields:
    meter_id:
      required: true
      example: "12345678"
      selector:
        text:
    start:
      selector:
        datetime:
    end:
      selector:
        datetime:
    only_set_aside:
      default: false
      selector:
        boolean:
    manufacturer:
      advanced: true
      example: KAM
      selector:
        text:
    total:
      advanced: true
      example: energy_export
      selector:
        text:

add_reading:
  fields:
    meter_id:
      required: true
      example: "12345678"
      selector:
        text:
    value:
      required: true
      selector:
        number:
          mode: box
          step: any
    time:
      selector:
        datetime:
    manufacturer:
      advanced: true
      example: KAM
      selector:
        text:
    total:
      advanced: true
      example: energy_export
      selector:
        text:

strike_readings:
  fields:
    meter_id:
      required: true
      example: "12345678"
      selector:
        text:
    start:
      required: true
      selector:
        datetime:
    end:
      required: true
      selector:
        datetime:
    manufacturer:
      advanced: true
      example: KAM
      selector:
        text:
    total:
      advanced: true
      example: energy_export
      selector:
        text:

match_dial:
  fields:
    meter_id:
      required: true
      example: "12345678"
      selector:
        text:
    value:
      required: true
      selector:
        number:
          mode: box
          step: any
    time:
      selector:
        datetime:
    factor:
      default: 1
      selector:
        number:
          mode: box
          step: any
    unit:
      selector:
        select:
          options:
          - m³
          - L
          - kWh
          - MWh
          - MJ
          - GJ
    medium:
      selector:
        select:
          translation_key: medium
          options:
          - water
          - gas
    manufacturer:
      advanced: true
      example: KAM
      selector:
        text:
    total:
      advanced: true
      example: energy_export
      selector:
        text:

take_over_history:
  fields:
    meter_id:
      required: true
      example: "12345678"
      selector:
        text:
    statistic_id:
      required: true
      selector:
        statistic:
    replace_in_dashboard:
      default: false
      selector:
        boolean:
    manufacturer:
      advanced: true
      example: KAM
      selector:
        text:
    total:
      advanced: true
      example: energy_export
      selector:
        text:

undo_correction:
  fields:
    meter_id:
      required: true
      example: "12345678"
      selector:
        text:
    correction:
      selector:
        number:
          min: 1
          mode: box
    manufacturer:
      advanced: true
      example: KAM
      selector:
        text:
    total:
      advanced: true
      example: energy_export
      selector:
        text:

erase_journal:
  fields:
    meter_id:
      required: true
      example: "12345678"
      selector:
        text:
    manufacturer:
      advanced: true
      example: KAM
      selector:
        text:
