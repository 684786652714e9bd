import pytest
import yaml

from tests.engine.one_class import SCENARIOS, OneClass, outcome

CASES = {
    f"{path.stem}: {scenario['name']}": scenario
    for path in sorted(SCENARIOS.glob("*.yaml"))
    if path.stem != "setups"
    for scenario in yaml.safe_load(path.read_text())
}


@pytest.mark.parametrize("scenario", CASES.values(), ids=CASES)
def test_scenario(scenario):
    xyz = OneClass(
        scenario.get("setup", "open"), **{key: scenario[key] for key in ("kind", "params") if key in scenario}
    )
    for step in scenario["steps"]:
        wanted = dict(step.get("expect", {}))
        events = xyz.send(**{key: step[key] for key in step if key != "expect"})
        for name, standing in (("bbo", xyz.bbo), ("state", xyz.state)):
            if name in wanted:
                assert standing(step.get("strike", 50)) == wanted.pop(name), step
        assert outcome(events) == {key: sorted(values) for key, values in wanted.items()}, step
