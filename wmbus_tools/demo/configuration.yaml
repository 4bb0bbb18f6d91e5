homeassistant:
  name: Demo
  time_zone: Europe/Berlin
  country: DE
  currency: EUR
  unit_system: metric
  language: en

automation: !include automations.yaml
energy:
history:
isal:
logbook:
my:
recorder:
