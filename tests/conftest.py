from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from lotcp.engine.interpreter import interpreter

# What a test exercises must not depend on which kernels happen to be compiled.
interpreter.retire()

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def benchmark_data():
    """The folder of public benchmark files, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("no public benchmark files beside the checkout")
    return folder
