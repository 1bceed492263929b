import random

import pytest

from support.fuzz import FUZZERS


@pytest.mark.parametrize("name", FUZZERS)
def test_a_brief_fuzz_breaks_none_of_the_fuzzers_assertions(name):
    for seed in range(300):
        FUZZERS[name](random.Random(seed))
