"""The claims saved in the notebooks keep the promises of docs/verdicts.md, and the README counts them right."""

from collections import Counter

import nbformat
import pytest

from wtfd_lib.files.bundled import NOTEBOOKS
from wtfd_lib.scoring.claims import claims_in


@pytest.fixture(scope="module")
def claims():
    notebooks = [nbformat.read(path, 4) for path in sorted(NOTEBOOKS.glob("*.ipynb"))]
    outputs = [output for notebook in notebooks for cell in notebook.cells for output in cell.get("outputs", [])]
    found = [claim for output in outputs for claim in claims_in(output)]
    assert found
    return found


def test_every_rule_has_a_control_that_it_does_not_pass(claims):
    assert [claim["claim"] for claim in claims if claim["control"] not in ("partly", "not reproduced")] == []


def test_most_verdicts_are_firm(claims):
    assert sum(claim["firm"] for claim in claims) >= 0.7 * len(claims)


def test_the_readme_gives_the_saved_counts(root, claims):
    firm = Counter(claim["verdict"] for claim in claims if claim["firm"])
    short = [claim for claim in claims if claim["firm"] and claim["verdict"] != "reproduced"]
    rescued = [claim for claim in short if "(reproduced)" in claim["depends_on"]]
    readme = " ".join((root / "README.md").read_text("utf-8").split())
    assert f"We tested {len(claims)} claims" in readme
    assert (
        f"{firm['reproduced']} are reproduced, {firm['partly']} partly and {firm['not reproduced']} not; "
        f"{len(claims) - firm.total()} are too close to call"
    ) in readme
    assert f"reproduces {len(rescued)} of the {len(short)} that fall short" in readme
