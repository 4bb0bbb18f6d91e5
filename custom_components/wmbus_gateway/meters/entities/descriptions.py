"""How Home Assistant is to class and name each quantity."""

from homeassistant.components.sensor import SensorDeviceClass as Class
from homeassistant.components.sensor import SensorEntityDescription, SensorStateClass
from homeassistant.components.sensor.const import DEVICE_CLASS_UNITS
from homeassistant.const import EntityCategory

from ...wmbus import Field, Function, Medium, Quantity
from ..memory.counting import PACES

WATER = {Medium.WATER, Medium.COLD_WATER, Medium.WARM_WATER, Medium.HOT_WATER, Medium.WASTE_WATER}
# A radio adapter that counts volume nearly always sits on a water meter.
VOLUME_CLASSES = dict.fromkeys((*WATER, Medium.ADAPTER, Medium.UNKNOWN), Class.WATER) | {
    Medium.GAS: Class.GAS
}
MEASUREMENTS = {
    Quantity.POWER: Class.POWER,
    Quantity.REACTIVE_POWER: Class.REACTIVE_POWER,
    Quantity.APPARENT_POWER: Class.APPARENT_POWER,
    Quantity.FLOW: Class.VOLUME_FLOW_RATE,
    Quantity.MASS_FLOW: None,
    Quantity.FLOW_TEMPERATURE: Class.TEMPERATURE,
    Quantity.RETURN_TEMPERATURE: Class.TEMPERATURE,
    Quantity.TEMPERATURE_DIFFERENCE: Class.TEMPERATURE_DELTA,
    Quantity.EXTERNAL_TEMPERATURE: Class.TEMPERATURE,
    Quantity.RADIATOR_TEMPERATURE: Class.TEMPERATURE,
    Quantity.PRESSURE: Class.PRESSURE,
    Quantity.HUMIDITY: Class.HUMIDITY,
    Quantity.CO2: Class.CO2,
    Quantity.VOLTAGE: Class.VOLTAGE,
    Quantity.CURRENT: Class.CURRENT,
    Quantity.FREQUENCY: Class.FREQUENCY,
    Quantity.PHASE_ANGLE: None,
    Quantity.POWER_FACTOR: Class.POWER_FACTOR,
}
HEALTH = {
    Quantity.BATTERY: Class.BATTERY,
    Quantity.BATTERY_VOLTAGE: Class.VOLTAGE,
    Quantity.SIGNAL_STRENGTH: Class.SIGNAL_STRENGTH,
    Quantity.ROUTING_SLOTS: None,
}
DURATIONS = (
    Quantity.BATTERY_LIFE,
    Quantity.ON_TIME,
    Quantity.OPERATING_TIME,
    Quantity.READING_AGE,
    Quantity.TRANSMIT_INTERVAL,
    Quantity.DURATION,
    Quantity.MODE_CHANGE,
    Quantity.LISTEN_TIMER,
    Quantity.PAUSE_TIMER,
)
CLASSES = {
    Quantity.ENERGY: Class.ENERGY,
    Quantity.REACTIVE_ENERGY: Class.REACTIVE_ENERGY,
    Quantity.VOLUME: Class.VOLUME,
    Quantity.MASS: Class.WEIGHT,
    Quantity.OBSTACLE_DISTANCE: Class.DISTANCE,
    **dict.fromkeys(DURATIONS, Class.DURATION),
    **MEASUREMENTS,
    **HEALTH,
}
# Where the standard's name is not what the owner of such a device would call it.
NAMES = {
    **{(Quantity.FLOW_TEMPERATURE, medium): "water_temperature" for medium in WATER},
    (Quantity.FLOW_TEMPERATURE, Medium.GAS): "temperature",
    (Quantity.EXTERNAL_TEMPERATURE, Medium.ROOM_SENSOR): "temperature",
}
MAX_DECIMALS = 3


def describe(field: Field, medium: Medium, *, total: bool) -> SensorEntityDescription:
    """Describe the sensor of a field."""
    present = not field.storage and field.function is Function.PRESENT
    measured = field.quantity in MEASUREMENTS or field.quantity in HEALTH
    state_class = SensorStateClass.MEASUREMENT if present and measured else None
    if field.quantity is Quantity.ROUTED_MESSAGES:
        state_class = SensorStateClass.TOTAL_INCREASING
    everyday = present and (field.quantity in MEASUREMENTS or field.quantity in PACES)
    return SensorEntityDescription(
        key=field.key,
        translation_key=NAMES.get((field.quantity, medium), field.quantity.value),
        device_class=_device_class(field, medium),
        # Not TOTAL_INCREASING: that books a fall as a new start, and back-flow is real.
        state_class=SensorStateClass.TOTAL if total else state_class,
        entity_category=None if everyday else EntityCategory.DIAGNOSTIC,
        native_unit_of_measurement=field.unit,
        suggested_display_precision=(
            min(max(field.decimals, 0), MAX_DECIMALS) if field.unit or measured or total else None
        ),
    )


def _device_class(field: Field, medium: Medium) -> Class | None:
    classes = [CLASSES.get(field.quantity)]
    if field.quantity is Quantity.VOLUME:
        classes.insert(0, VOLUME_CLASSES.get(medium))
    return next((kind for kind in classes if kind and field.unit in DEVICE_CLASS_UNITS[kind]), None)
