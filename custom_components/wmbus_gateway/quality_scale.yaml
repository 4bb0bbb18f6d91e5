rules:
  # Bronze
  action-setup: done
  appropriate-polling:
    status: exempt
    comment: Meters push their telegrams. A receiver on a port is only asked whether it is well.
  brands:
    status: done
    comment: The images are in brand/, from where Home Assistant serves a custom integration's.
  common-modules: done
  config-flow: done
  config-flow-test-coverage: done
  dependency-transparency: done
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: The integration has no conditions of its own.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers: done
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data:
    status: done
    comment: The hub belongs to no entry, since any receiver feeds any meter, so it is in hass.data.
  test-before-configure:
    status: done
    comment: >-
      A port is probed, and a meter's key is tried on any telegram that has been heard. A LoRaWAN
      server is not tested: it calls us, and a key for downlinks can be proved only by queueing one.
  test-before-setup:
    status: exempt
    comment: >-
      Set-up must succeed without the receiver: its meters keep their readings, and other
      receivers may still hear them. The receiver retries by itself, and logs why.
  unique-config-entry: done

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters: done
  docs-installation-parameters: done
  entity-unavailable:
    status: done
    comment: >-
      A receiver's entities are unavailable while its port is lost. Meters sleep for hours or
      days, so they keep their last reading, and their Status sensor tells when it is stale.
  integration-owner:
    status: todo
    comment: There is no public repository yet. Publishing sets codeowners; see docs/development.md.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow:
    status: done
    comment: For a LoRaWAN server's API key. A meter's key belongs to a subentry, and has a repair.
  test-coverage: done

  # Gold
  devices: done
  diagnostics: done
  discovery:
    status: done
    comment: Sticks are found on USB. A Range Extender has nothing to be recognised by.
  discovery-update-info:
    status: done
    comment: A stick that comes back under another path is found by its USB identity.
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices:
    status: exempt
    comment: >-
      Most meters in range are the neighbours', so they are offered and never added unasked.
      A meter that is added, and any new reading of it, appears without a reload.
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default: done
  entity-translations: done
  exception-translations:
    status: done
    comment: Where a message quotes a protocol's or the system's own reason, that part is English.
  icon-translations: done
  reconfiguration-flow: done
  repair-issues: done
  stale-devices:
    status: exempt
    comment: >-
      Silence does not show that a meter is gone. Each device is an entry or a subentry, and is
      removed with it.

  # Platinum
  async-dependency:
    status: done
    comment: The port is read through serialx. Key files are parsed in the executor.
  inject-websession: done
  strict-typing:
    status: done
    comment: openpyxl and defusedxml ship no types, so mypy checks their use against typeshed's stubs.
