import numpy as np
import pytest

from recorder.dsp.fixed import Operators

MAX_32 = 2**31 - 1


@pytest.mark.parametrize(
    ("name", "arguments", "expected", "weight"),
    [
        ("add", (32_000, 1_000), 32_767, 1),
        ("sub", (-32_000, 1_000), -32_768, 1),
        ("abs_s", (-32_768,), 32_767, 1),
        ("shl", (20_000, 1), 32_767, 1),
        ("shl", (-1, 40), -32_768, 1),
        ("shr", (-5, 1), -3, 1),
        ("shr", (5, -2), 20, 1),
        ("shr_r", (-5, 1), -2, 2),
        ("shr_r", (32_767, 31), 0, 2),
        ("mult", (-32_768, -32_768), 32_767, 1),
        ("l_mult", (-32_768, -32_768), MAX_32, 1),
        ("l_mac", (np.full(3, 30_000, np.int16), 30_000), MAX_32, 3),
        ("l_sub", (-MAX_32, 5), -MAX_32 - 1, 2),
        ("l_abs", (-MAX_32 - 1,), MAX_32, 3),
        ("l_shl", (3, 30), MAX_32, 2),
        ("extract_h", (0x12345678,), 0x1234, 1),
        ("extract_l", (0x12345678,), 0x5678, 1),
        ("round", (0x12348000,), 0x1235, 1),
        ("round", (MAX_32,), 32_767, 1),
        ("norm_s", (1,), 14, 15),
        ("norm_s", (0,), 0, 15),
        ("norm_l", (2**30,), 0, 30),
        ("div_s", (1, 4), 8_192, 18),
        ("div_s", (7, 7), 32_767, 18),
    ],
)
def test_operators_saturate_and_cost_the_papers_weight(name, arguments, expected, weight):
    ops = Operators()
    assert getattr(ops, name)(*arguments) == expected
    assert ops.count == weight


def test_every_element_is_counted():
    ops = Operators()
    ops.l_sub(np.zeros((3, 1), np.int32), np.zeros(5, np.int32))
    assert ops.count == 2 * 15


@pytest.mark.parametrize("value", [0.5, np.ones(2), np.ones(2, np.int32)])
def test_floats_and_words_that_are_too_wide_are_refused(value):
    with pytest.raises(TypeError):
        Operators().add(value, 1)


def test_functions_made_of_operators_match_floating_point():
    ops, rng = Operators(), np.random.default_rng(0)
    a, b = np.sort(2 ** rng.uniform(8, 31, (2, 1_000)), axis=0).astype(np.int32)
    assert ops.log2(a) / 2**10 == pytest.approx(np.log2(a), abs=2e-3)
    assert ops.ratio(a, b, 15) / 2**15 == pytest.approx(a / (b + 1.0), abs=2e-4)
    bits = np.arange(0, 32_767, 37, dtype=np.int16)
    assert ops.halving(bits) / 2**14 == pytest.approx(2.0 ** (-bits / 2**10), abs=2e-4)
    words = rng.integers(-32_768, 9_000, (50, 25), np.int16)
    assert ops.mean(words) == pytest.approx(words.mean(axis=1), abs=1.5)
