import asyncio
import inspect
import sys

import pytest
from tests.bluetooth.world import VirtualLoop, World


@pytest.fixture
def world(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    modules = {}
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        made = World(runner.get_loop(), modules)
        for name, module in modules.items():
            monkeypatch.setitem(sys.modules, name, module)
        yield made


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """Run a test that is a coroutine in its world, whose radio must hide no exception."""
    if not inspect.iscoroutinefunction(pyfuncitem.obj):
        return None
    names = inspect.signature(pyfuncitem.obj).parameters
    world = pyfuncitem.funcargs["world"]
    world.loop.run_until_complete(pyfuncitem.obj(**{n: pyfuncitem.funcargs[n] for n in names}))
    world.check()
    assert world.faults() == 0
    return True
