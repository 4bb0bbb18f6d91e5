"""What goes wrong between a dial and its receiver."""

from typing import NamedTuple

from custom_components.wmbus_gateway.metering.entries import DAY, HOUR

_FAULTS_A_YEAR = 5
# Hindsight needs something to look back from, so a life ends with this many sound telegrams.
_SOUND_END = 6


class Fault(NamedTuple):
    name: str
    start: float
    end: float


def spoil(rng, sent):
    """Return the telegrams as they are received, and the faults. Faults may overlap."""
    loss = rng.choice([0, 0.02, 0.1, 0.3])
    heard = [telegram for telegram in sent if rng.random() >= loss]
    years = (sent[-1].time - sent[0].time) / (365 * DAY)
    # A meter that is seldom heard has fewer telegrams that could be wrong.
    mean = min(_FAULTS_A_YEAR * years, len(heard) / 25)
    faults = []
    for _ in range(round(rng.uniform(0, 2 * mean))):
        name = rng.choice(list(_FAULTS))
        room = len(heard) - _SOUND_END
        if room > _SOUND_END:
            index = rng.randrange(3, room)
            body = heard[:room]
            end = _FAULTS[name](rng, body, index, name)
            faults.append(Fault(name, heard[index].time, end))
            heard = sorted(body + heard[room:], key=lambda telegram: telegram.time)
    if rng.random() < 0.15:
        first, name = heard[0], "wrong first reading"
        wrong = rng.choice([_zero, _tenfold, _thousandfold, _thousandth, _flipped])
        heard[0] = first._replace(value=_coded(wrong(rng, first), first), fault=name)
        faults.append(Fault(name, first.time, first.time))
    return heard, faults


def _coded(value, telegram):
    resolution, _, capacity = telegram.coding
    value = round(value / resolution) * resolution
    return round(value % capacity if capacity else value, 3)


def _zero(_rng, _telegram):
    return 0


def _tenfold(_rng, telegram):
    return telegram.value * 10


def _thousandfold(_rng, telegram):
    return telegram.value * 1000


def _thousandth(_rng, telegram):
    return telegram.value / 1000


def _flipped(rng, telegram):
    resolution = telegram.coding.resolution
    return (round(telegram.value / resolution) ^ 1 << rng.randrange(26)) * resolution


def _wrong(*ways, lengths=(1,), store_too=False):
    def lay(rng, heard, index, name):
        way = rng.choice(ways)
        for n in range(index, min(index + rng.choice(lengths), len(heard))):
            telegram = heard[n]
            stored = telegram.stored
            if store_too:
                stored = tuple(
                    kept._replace(
                        value=_coded(way(rng, telegram._replace(value=kept.value)), telegram)
                    )
                    for kept in stored
                )
            value = _coded(way(rng, telegram), telegram)
            heard[n] = telegram._replace(value=value, stored=stored, fault=name)
        return heard[n].time

    return lay


def _stuck(rng, heard, index, name):
    """The radio module repeats one value while the dial goes on."""
    value, meter = heard[index - 1].value, heard[index - 1].meter
    for n in range(index, min(index + rng.choice([2, 5, 20]), len(heard))):
        if heard[n].meter == meter:
            heard[n] = heard[n]._replace(value=value, fault=name)
    return heard[n].time


def _stuck_wrong(rng, heard, index, name):
    """The same wrong value, several times."""
    value = _coded(_flipped(rng, heard[index]), heard[index])
    for n in range(index, min(index + rng.randint(2, 5), len(heard))):
        heard[n] = heard[n]._replace(value=value, fault=name)
    return heard[n].time


def _late(rng, heard, index, name):
    """A repeater or a buffer hands a telegram over after newer ones."""
    time = heard[min(index + rng.randint(1, 3), len(heard) - 1)].time + rng.randint(1, 600)
    heard[index] = heard[index]._replace(time=time, fault=name, held_back=rng.random() < 0.5)
    return time


def _repeated(rng, heard, index, _name):
    """A repeater sends each telegram again within seconds."""
    copies = [t._replace(time=t.time + rng.randint(1, 30)) for t in heard[index : index + 10]]
    heard += copies
    return copies[-1].time


def _replayed(rng, heard, index, name):
    """Telegrams that were recorded days or months ago are sent again."""
    first, time = rng.randrange(index), heard[index].time
    for telegram in heard[first : min(first + rng.randint(1, 5), index)]:
        time += rng.randint(10, 120)
        heard.append(telegram._replace(time=time, fault=name))
    return time


def _silence(shortest, longest):
    def lay(rng, heard, index, _name):
        start = heard[index].time
        end = start + shortest * (longest / shortest) ** rng.random()
        heard[index:] = [telegram for telegram in heard[index:] if telegram.time > end]
        return end

    return lay


_FAULTS = {
    "zero": _wrong(_zero),
    "tenfold": _wrong(_tenfold),
    "thousandfold": _wrong(_thousandfold, _thousandth),
    "bit flip": _wrong(_flipped),
    "burst": _wrong(_zero, _tenfold, _thousandfold, _flipped, lengths=(2, 3, 4, 8)),
    "wrong store": _wrong(_zero, _tenfold, _flipped, store_too=True),
    "stuck": _stuck,
    "stuck wrong": _stuck_wrong,
    "late": _late,
    "repeated": _repeated,
    "replayed": _replayed,
    "outage": _silence(2 * DAY, 90 * DAY),
    "restart": _silence(60, 2 * HOUR),
}
