"""Writes what watches export, from simulated signals."""

import numpy as np

from support import samples_of

ECG = np.round(900 * samples_of("ecg", "af", 12, fs=512)[0], 3)
ECG[100] = -1234.567
PERSON, BORN = "Qq Private", "1961"

ENGLISH = f"""Name,{PERSON}
Date of Birth,"Feb 3, {BORN}"
Recorded Date,2024-03-05 09:30:00 +0100
Classification,Sinus Rhythm
Symptoms,
Software Version,1.90
Device,"Watch6,2"
Sample Rate,511.562 hertz


Lead,Lead I
Unit,µV

"""


def ecg_csv(header=ENGLISH, write=str):
    return header + "".join(f"{write(value)}\n" for value in ECG.tolist())


def clock(seconds, form="{h}:{m:02}:{s:05.2f}"):
    minutes, s = divmod(round(seconds, 2), 60)
    h, m = divmod(int(minutes) % 1440, 60)
    return form.format(h=h, h12=(h - 1) % 12 + 1, m=m, s=s, half="AP"[h >= 12])


def beat_record(beats, start="2024-03-05 09:30:00 +0100", write=clock, skip=(), zone=0):
    """``beats`` are seconds from the start. The first only opens an interval."""
    origin = int(start[11:13]) * 3600 + int(start[14:16]) * 60 + int(start[17:19])
    end = clock(origin + int(beats[-1]), "{h:02}:{m:02}:{s:02.0f}")
    rows = "".join(
        f'   <InstantaneousBeatsPerMinute bpm="{round(60 / (beats[i] - beats[i - 1]))}"'
        f' time="{write(origin + zone + beats[i])}"/>\n'
        for i in range(1, len(beats))
        if i not in skip
    )
    return (
        f' <Record type="HKQuantityTypeIdentifierHeartRateVariabilitySDNN" sourceName="{PERSON}"'
        f' startDate="{start}" endDate="{start[:11]}{end}{start[19:]}">\n'
        f"  <HeartRateVariabilityMetadataList>\n{rows}  </HeartRateVariabilityMetadataList>\n"
        " </Record>\n"
    )


def health_xml(*records, dtd="<!ATTLIST Me broken CDATA #IMPLIED\n<!ELEMENT Record EMPTY>>"):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE HealthData [\n{dtd}\n]>\n'
        f'<HealthData locale="en_US">\n <Me HKCharacteristicTypeIdentifierDateOfBirth="{BORN}"/>\n'
        f' <WorkoutStatistics startDate="a" startDate="b"/>\n{"".join(records)}</HealthData>\n'
    )


def saved(path, content, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path
