"""All that belongs to one channel of ECG."""

from afwatch_device.codes import FLAT, MISSING
from afwatch_device.ecg.lead import RATED, TICK, Lead
from afwatch_device.ecg.quality import LOST_SIGNAL, Quality
from afwatch_device.ecg.rails import Rails
from afwatch_device.ecg.waves import Waves
from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints
    from afwatch_device.signals.resample import Resampler

_CEILING = const(0x4000)  # In the blend, a typical complex is 1024.
_HALF_BUMP = const(7)  # Ticks.
_CLEAN = const(40)  # The quality from which a channel's offset is learnt.
_FURTHEST = const(1024)  # An offset of 64 ms.
_PROBATION = const(5)  # Seconds at the start, until the first beats have been compared.
_HEAD_START = const(3)
_RECOVERY = const(4)  # Seconds after it was saturated or dead.
_AMPLE = const(128)  # More quality than this finds no more beats, and steps of artefact have more.
_BENEFIT = const(0x3000)  # Of the doubt, in steadiness squared: the beats may be another's noise.


class Channel:
    def __init__(self, index: int, resampler: "Resampler", mask: int, alike: int) -> None:
        self.index = index
        self._alike = alike
        self._unproven = _PROBATION
        self._shaken = 0  # Seconds until it is believed again.
        # In 1/16 ms: where it saw the last complex, and how much later than the others it sees them.
        self.centre = 0
        self.offset = 0
        self.quality = Quality()
        self.qualities = bytearray(RATED + 1)  # From 0, unusable, to 225.
        self.waves = Waves()
        self.rails = Rails()
        self.resampler = resampler
        self.lead = Lead(mask)

    def rate(self, second: int, start: int, stop: int) -> int:
        """Note the quality of a second. Return the fault to blame if that is zero."""
        quality = self.quality.rate(self.lead.envelope, self.lead.mask, start, stop)
        fault = FLAT
        if quality == LOST_SIGNAL:
            quality = 0
            fault = MISSING
        elif quality and self.rails.faults[second & RATED]:
            quality = 0
            fault = self.rails.faults[second & RATED]
            self._shaken = _RECOVERY
        elif quality and self._alike:
            quality = self._discount(quality)
        self.qualities[second & RATED] = quality
        return fault

    def _discount(self, quality: int) -> int:
        """Steps and pops stand as clear of the noise as complexes do. Their record tells them apart."""
        steadiness = self.waves.likeness.steadiness
        quality = min(quality, _AMPLE) * (steadiness * steadiness + _BENEFIT) >> 16
        quality = quality * self.quality.evenness >> 8
        if self._shaken:
            self._shaken -= 1
            quality >>= 2
        if self._unproven:  # With no record yet, the first channel is believed.
            self._unproven -= 1
            quality = quality >> 2 if self.index else quality + _HEAD_START
        return quality + 1

    def blend(self, fused: "Ints", start: int, stop: int, share: int) -> None:
        """Add ``share / 256`` of its envelope to the blend, which the first channel starts."""
        envelope = self.lead.envelope
        mask = self.lead.mask
        unit = (self.quality.level >> 6) + 1
        for at in range(start, stop):
            value = envelope[at & mask]
            if share and value > 0:
                value = (share * min((value << 4) // unit, _CEILING)) >> 8
            else:
                value = 0
            fused[at & mask] = fused[at & mask] + value if self.index else value

    def find_centre(self, at: int) -> None:
        """From ``at`` to the middle of its bump. The peak of a flat top would jitter."""
        envelope = self.lead.envelope
        mask = self.lead.mask
        half = envelope[at & mask] >> 1
        mass = moment = 0
        for step in range(-_HALF_BUMP, _HALF_BUMP + 1):
            excess = (envelope[(at + step) & mask] - half) >> 2
            if excess > 0:
                mass += excess
                moment += excess * step
        while mass >> 18:
            mass >>= 1
            moment >>= 1
        self.centre = 16 * TICK * moment // (mass + 1)

    def learn_offset(self, second: int, agreed: int) -> None:
        """``agreed`` is the centre of the last complex by all the channels together."""
        if self.qualities[second & RATED] >= _CLEAN:
            offset = self.offset + ((self.centre - agreed - self.offset + 8) >> 4)
            if abs(offset) < _FURTHEST:
                self.offset = offset
