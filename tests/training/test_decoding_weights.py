from types import SimpleNamespace

import numpy as np
import pytest
import world

from motionunits import score, tune
from motionunits.graphs.settings import DecodingSettings
from motionunits.training.search import decoding_weights

BAD = {"decoding": {"acoustic_scale": 0.01, "insertion_penalty": 20}}


def error_rate(model, corpus):
    return score(corpus, model.decode(corpus), isolated=False)["activity_error_rate"]


def test_tuning_mends_bad_weights_for_other_subjects(study):
    bad = study.gmm.with_settings(BAD)
    tuned = tune(bad, study.world.sessions(["dev"], takes=8))
    test = study.world.sessions(["test"], takes=12)
    assert error_rate(tuned, test) < 0.1
    assert error_rate(bad, test) > 0.5


def test_tuning_on_a_training_subject_is_warned_of(study, caplog):
    tune(study.gmm, world.World().sessions(["s1"], takes=1, length=2))
    assert "trained on s1" in caplog.text


@pytest.mark.parametrize(("right", "right_if_lower", "penalty"), [(40, 40, 8), (5, 5, 5), (40, 20, 20), (70, 70, 40)])
def test_a_weak_activity_lowers_the_penalty_unless_that_clearly_loses(right, right_if_lower, penalty, monkeypatch):
    def doubling(folds, start, fixed):
        return start if "insertion_penalty" in fixed else DecodingSettings(insertion_penalty=40)

    monkeypatch.setattr(decoding_weights, "best_weights", doubling)

    def tallies(weights):
        counts = np.zeros((3, 3, 2))
        counts[:2] = [[900, right if weights.insertion_penalty == 20 else right_if_lower], [1000, 100], [1000, 100]]
        return dict.fromkeys("abc", counts)

    model = SimpleNamespace(companion=object(), dictionary=world.dictionary())
    fold = SimpleNamespace(tallies=tallies, model=model, isolated=False)
    found = decoding_weights.lenient_weights([fold], DecodingSettings(insertion_penalty=20))
    assert found.insertion_penalty == penalty and found.companion_share == (0.5 if right < 50 else 0.15)
