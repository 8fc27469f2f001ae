import pytest
from harness import random_instance


@pytest.fixture(params=range(6))
def instance(request, tmp_path):
    return random_instance(tmp_path, request.param)
