"""The default and the spot model for PPG."""

from afwatch.training.plans.plan import BEATS, FINGER, WRIST, Plan

PLANS = {
    "default-ppg": Plan("forest", FINGER + WRIST + BEATS),
    "spot-ppg": Plan("spot", FINGER + WRIST + BEATS),
}
