"""Code for a board, to keep a watchdog that a stopped program left running from resetting it."""

# An RP2's is switched off. Other chips can neither stop theirs nor tell whether it runs, and to
# feed one is to start it. So this prints "running" only on evidence, which a soft reset wipes out.
RELEASE = """
import sys
if sys.platform == 'rp2':
    import machine
    machine.mem32[0x400D8000 if 'RP2350' in sys.implementation._machine else 0x40058000] = 0
elif hasattr(sys.modules.get('afwatch_app'), 'Watchdog'):
    print('running')
else:
    import machine
    if machine.reset_cause() == machine.WDT_RESET:
        print('running')
"""

# An ESP32's can wait a day. Elsewhere a timer feeds it, until the next soft reset.
HOLD = """
import machine, sys
if sys.platform == 'esp32':
    machine.WDT(timeout=86400000).feed()
else:
    _dog = machine.WDT(timeout=8000)
    _feeder = machine.Timer(-1)
    _feeder.init(period=1000, callback=lambda _: _dog.feed())
"""
