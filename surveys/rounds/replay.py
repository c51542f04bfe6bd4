"""What a finished round had learned, made again from its stored inputs and seed. For workers only."""

import hashlib
import json
import threading

from ml.advise import learn
from ml.common.learned import Learned
from ml.common.progress import Progress
from ml.usage.formats import parse_study
from surveys.models import Round

# After this a worker forgets it, so that an erasure reaches an idle worker's memory too.
KEPT_SECONDS = 900

# The last one, by what it was made from. One is all that a large study leaves room for.
_kept: dict[tuple[bytes, str, int], Learned] = {}


def replay(finished: Round, progress: Progress | None = None) -> Learned:
    """Learn again what a round had learned. That is exact as long as it is `repeatable`. Do not change the result."""
    text = finished.inputs.as_bytes()
    key = (hashlib.sha256(text).digest(), finished.surrogate, finished.seed)
    if (learned := _kept.get(key)) is None:
        forget_replays()
        file = parse_study(json.loads(text))
        _kept[key] = learned = learn(file, surrogate=finished.surrogate, seed=finished.seed, progress=progress)
        timer = threading.Timer(KEPT_SECONDS, _kept.pop, (key, None))
        timer.daemon = True
        timer.start()
    return learned


def forget_replays() -> None:
    _kept.clear()
