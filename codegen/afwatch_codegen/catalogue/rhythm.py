"""Features of the intervals, and others that more than one signal has."""

from afwatch_codegen.catalogue.kernel import MS, NATS, NOTE, SHARE, SIGNED, Kernel, Learnt, named

TEMPLATES = {f"template{number}": SIGNED for number in range(1, 13)}
WAVELETS = {
    f"{band}{level}_{measure}": (0, 21000)
    for level in (1, 2)
    for band in ("approximation", "horizontal", "vertical", "diagonal")
    for measure in ("energy", "entropy", "histogram")
}

_HABITS = (
    named("echo1 echo2 echo3 echo_high echo_low", SIGNED)
    | {"echo_power": (0, 7000), "lean": (-1100, 1100)}
    | named("swing calm turns")
    | {"rebound": (-1100, 1100), "coupling": (0, 1100), "skew": (-1100, 1100), "wander": (0, 8100)}
)
HABITS = {
    f"{age}_{name}": limits for age in ("recent", "lasting") for name, limits in _HABITS.items()
}
HABITS["pace"] = (0, 16000)

KERNELS = [
    Kernel("habits", "Habits", HABITS, "history"),
    Kernel("variability", "pnn", named("pnn40 pnn70")),
    Kernel("variability", "other_pnns", named("pnn10 pnn20 pnn30 pnn50 pnn60 pnn80 pnn90 pnn100")),
    Kernel("variability", "rmssd", {"rmssd": MS, "nrmssd": (0, 4000)}),
    Kernel("variability", "rate_rmssd", {"rate_rmssd": (0, 4000)}),
    Kernel("shannon", "shannon", named("shannon")),
    Kernel("entropy", "sampen", {"sampen": NATS}),
    Kernel("entropy", "cosen", {"cosen": (-4000, 14000)}),
    Kernel("entropy", "sampen2", {"sampen2": NATS}),
    Kernel("entropy", "sampen60", {"sampen60": NATS}),
    Kernel("entropy", "cosen_sd", {"cosen_sd": (-13000, 15000)}),
    Kernel(
        "spread",
        "spread",
        {"count": (0, 2000), "median": MS, "p10": SHARE, "p25": SHARE, "long_tail": (0, 15000)},
        "ordered",
    ),
    Kernel("spread", "summary", named("mean sd min max iqr", MS), "ordered"),
    Kernel("steps", "steps", named("step_fine step step_wide step2 step_best"), "ordered"),
    Kernel("steps", "unrest", named("unrest unrest_filtered"), "ordered"),
    Kernel("steps", "autocorrelation", {"autocorrelation": SIGNED}, "ordered"),
    Kernel("patterns", "recurrence", named("persistence pair_distance"), "ordered"),
    Kernel("patterns", "scatter", named("scatter"), "ordered"),
    Kernel("notes", "trust", {"trust": NOTE, "trusted": SHARE}, "notes", ("ppg", "ecg")),
    Kernel(
        "movement",
        "Acceleration",
        named("movement accel_sd accel_max", (0, 7000)),
        "history",
        spans=True,
    ),
    Kernel(
        "markov",
        "Markov",
        named("markov markov_pairs", (-8001, 8000)),
        "history",
        learnt=Learnt("markov", 288, (-8000, 8000), "h"),
    ),
    Kernel(
        "poincare",
        "Poincare",
        TEMPLATES | WAVELETS,
        "history",
        learnt=Learnt("templates", 12 * 1024, (0, 255), "B"),
    ),
]
