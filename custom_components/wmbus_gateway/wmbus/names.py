"""The decoder's vocabulary. These words make up reading keys, so they never change."""

from enum import StrEnum, auto


class Quantity(StrEnum):
    """What a value measures or tells."""

    ENERGY = auto()
    REACTIVE_ENERGY = auto()
    APPARENT_ENERGY = auto()
    VOLUME = auto()
    MASS = auto()
    ALLOCATION = auto()
    PULSES = auto()

    POWER = auto()
    REACTIVE_POWER = auto()
    APPARENT_POWER = auto()
    FLOW = auto()
    MASS_FLOW = auto()
    FLOW_TEMPERATURE = auto()
    RETURN_TEMPERATURE = auto()
    TEMPERATURE_DIFFERENCE = auto()
    EXTERNAL_TEMPERATURE = auto()
    RADIATOR_TEMPERATURE = auto()
    PRESSURE = auto()
    HUMIDITY = auto()
    CO2 = auto()
    VOLTAGE = auto()
    CURRENT = auto()
    FREQUENCY = auto()
    PHASE_ANGLE = auto()
    POWER_FACTOR = auto()
    CREDIT = auto()
    DEBIT = auto()

    BATTERY = auto()
    BATTERY_VOLTAGE = auto()
    BATTERY_LIFE = auto()
    SIGNAL_STRENGTH = auto()

    DATE = auto()
    CLOCK = auto()
    ON_TIME = auto()
    OPERATING_TIME = auto()
    READING_AGE = auto()
    TRANSMIT_INTERVAL = auto()
    DURATION = auto()

    SERIAL_NUMBER = auto()
    HARDWARE_VERSION = auto()
    SOFTWARE_VERSION = auto()
    ERROR_FLAGS = auto()
    ACTIVE_TARIFF = auto()
    COUNT = auto()
    # An identifier, a setting or a bare number; the qualifier says which.
    INFO = auto()
    # A maker's own record; the qualifier is its code.
    VENDOR_VALUE = auto()

    OPEN = auto()
    DUST = auto()
    OBSTACLE_DISTANCE = auto()

    ROUTED_MESSAGES = auto()
    ROUTING_SLOTS = auto()
    LISTENING = auto()
    MODE_CHANGE = auto()
    LISTEN_TIMER = auto()
    PAUSE_TIMER = auto()
    LISTENING_DAYS = auto()
    START_TIME = auto()


class Qualifier(StrEnum):
    """The common words that set a value apart from its plain quantity."""

    COOLING = auto()
    UNCONVERTED = auto()
    BASE_CONDITIONS = auto()
    AVERAGE = auto()
    HOUR_AVERAGE = auto()
    DAY_AVERAGE = auto()
    INCREMENT = auto()
    PERIOD = auto()
    LIFETIME = auto()
    PARTIAL = auto()
    NET = auto()
    LOWER_LIMIT = auto()
    UPPER_LIMIT = auto()
    FUTURE = auto()
    ERROR = auto()
    SMOKE = auto()
    TEST = auto()
    REMOVAL = auto()
    TAMPER = auto()
    LEAK = auto()
    BURST = auto()
    DRY = auto()
    REVERSE_FLOW = auto()
    INSTALLATION = auto()
    OPENINGS = auto()


class Function(StrEnum):
    """Which of a quantity's values a record holds, in the order of the DIF's function bits."""

    PRESENT = auto()
    MAXIMUM = auto()
    MINIMUM = auto()
    ERROR = auto()


class Direction(StrEnum):
    """Import is forward flow or heat; export is backward flow, feed-in or cooling."""

    IMPORT = auto()
    EXPORT = auto()


class Medium(StrEnum):
    """What a device measures, or what it is."""

    UNKNOWN = auto()
    WATER = auto()
    COLD_WATER = auto()
    WARM_WATER = auto()
    HOT_WATER = auto()
    WASTE_WATER = auto()
    GAS = auto()
    OIL = auto()
    STEAM = auto()
    COMPRESSED_AIR = auto()
    ELECTRICITY = auto()
    HEAT = auto()
    COOLING = auto()
    HEAT_AND_COOLING = auto()
    HEAT_COST_ALLOCATOR = auto()
    PULSE_COUNTER = auto()
    PRESSURE = auto()
    ROOM_SENSOR = auto()
    DOOR_SENSOR = auto()
    LEAK_SENSOR = auto()
    SENSOR = auto()
    SMOKE_DETECTOR = auto()
    GAS_DETECTOR = auto()
    CO_DETECTOR = auto()
    HEAT_DETECTOR = auto()
    BREAKER = auto()
    VALVE = auto()
    DISPLAY = auto()
    GATEWAY = auto()
    REPEATER = auto()
    ADAPTER = auto()


class Alarm(StrEnum):
    """A fault or event, by a name common to all makers."""

    LEAK = auto()
    BURST = auto()
    DRY = auto()
    REVERSE_FLOW = auto()
    NO_FLOW = auto()
    LOW_FLOW = auto()
    HIGH_FLOW = auto()
    AIR = auto()
    SUBMERGED = auto()
    FROST = auto()
    TEMPERATURE = auto()
    HUMIDITY = auto()
    PRESSURE = auto()
    OVERLOAD = auto()
    TAMPER = auto()
    REMOVED = auto()
    SMOKE = auto()
    TEST = auto()
    OBSTRUCTED = auto()
    LOW_BATTERY = auto()
    POWER_FAILURE = auto()
    END_OF_LIFE = auto()
    MAINTENANCE = auto()
    SENSOR_FAULT = auto()
    DEVICE_FAULT = auto()
    COMMUNICATION_FAULT = auto()
    CLOCK_FAULT = auto()
    RESET = auto()
    GENERAL = auto()
    PERMANENT_ERROR = auto()
    TEMPORARY_ERROR = auto()
    # The meter remembers these; they need not be going on.
    PAST_LEAK = auto()
    PAST_BURST = auto()
    PAST_REVERSE_FLOW = auto()
    PAST_TAMPER = auto()
    PAST_FAULT = auto()


def can_fall(medium: Medium, quantity: Quantity) -> bool:
    """An allocator starts again each year, and electricity may be net of what is fed in."""
    return quantity is Quantity.ALLOCATION or medium is Medium.ELECTRICITY
