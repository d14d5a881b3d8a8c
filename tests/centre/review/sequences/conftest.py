import pytest

pytest.register_assert_rewrite("tests.centre.review.sequences.ledger", "tests.centre.review.sequences.shift")
