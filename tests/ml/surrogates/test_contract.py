"""The contract that every surrogate keeps."""

import numpy as np
import pytest

from ml.rating.evidence import Evidence
from ml.surrogates import SURROGATES, make_surrogate
from tests.ml.rating.test_evidence import dense
from tests.ml.studies import randomly_answered


@pytest.mark.parametrize("name", SURROGATES)
def test_predictions_keep_known_ratings_and_caps_and_repeat_by_seed(name):
    study, _ = randomly_answered(0)
    evidence, predictions = Evidence.of(study), []
    for _ in range(2):
        model = make_surrogate(name)
        model.fit(study, evidence, np.random.default_rng(7))
        predictions.append(model.predict().toarray())
    caps, rated = dense(evidence)
    np.testing.assert_array_equal(*predictions)
    np.testing.assert_array_equal(predictions[0][rated], caps[rated])
    assert ((predictions[0] >= 0) & (predictions[0] <= caps)).all()
    assert set(np.unique(predictions[0])) <= {0, 0.25, 0.5, 0.75, 1}
