import os
import random

import pytest

# SGLang loads its plug-ins once, when the driver is imported. Ours reads the variables again for each cache.
os.environ["CACHEGYM_POLICY"] = "learned"


@pytest.fixture
def complaints(caplog):
    """Returns what the plug-ins have warned of so far."""

    def messages():
        return [r.getMessage() for r in caplog.records if r.name == "cachegym.engines" and r.levelname == "WARNING"]

    return messages


@pytest.fixture
def conversations():
    """Makes prompts that grow by turns from one system prompt, with one-off prompts among them."""

    def prompts(count, scale=1, agents=6, seed=1):
        rng = random.Random(seed)

        def text(least, most):
            return [rng.randrange(1, 50_000) for _ in range(rng.randint(least * scale, most * scale))]

        system = text(8, 8)
        contexts = [system] * agents
        for _ in range(count):
            if rng.random() < 0.4:
                yield system + text(40, 80)
                continue
            agent = rng.randrange(agents)
            if len(contexts[agent]) > 100 * scale:
                contexts[agent] = system + text(20, 40)
            contexts[agent] = contexts[agent] + text(1, 5)
            yield contexts[agent]

    return prompts
