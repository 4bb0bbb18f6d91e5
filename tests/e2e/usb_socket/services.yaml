plug_in:
  fields:
    device:
      required: true
