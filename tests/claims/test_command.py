"""`ambang check`, the studies' slips, and the sections of the report."""

import json
import shlex

import pytest
from claims.claim_models import SIR

import ambang
from ambang.claims.check import check
from ambang.cli.application import run

SLIPS = {
    "tuberculosis": ["S + I + R = 2515"],
    "diphtheria": [],
    "influenza": ["endemic equilibrium is stable"],
    "covid-two-dose": ["alpha - mu*(s + v1 + v2 + i + r)", "2*delta2*sigma1*sigma2"],
    "vertical-transmission": ["R0 = 5.234", "lambda - mu should be lambda + mu"],
}


@pytest.mark.parametrize(("name", "slips"), SLIPS.items())
def test_the_studies_slips_are_refuted_and_the_rest_confirmed(name, slips, capsys):
    assert run(["check", name, "--json"]) == (1 if slips else 0)
    claims = json.loads(capsys.readouterr().out)["claims"]
    wrong = [claim for claim in claims if claim["verdict"] != "confirmed"]
    assert len(claims) > len(wrong) and [claim["verdict"] for claim in wrong] == ["refuted"] * len(slips)
    assert all(slip in claim["reason"] for slip, claim in zip(slips, wrong, strict=True))
    lines = ambang.examples()[name].splitlines()
    assert all(lines[claim["line"] - 1] == f"claim: {claim['text']}" for claim in claims)


def test_a_counterexample_can_be_pasted(capsys):
    run(["check", "influenza"])
    (options,) = (line.partition("To see it:")[2] for line in capsys.readouterr().out.splitlines() if "To see" in line)
    assert run(["analyze", "influenza", "--json", *shlex.split(options)]) == 0
    result = json.loads(capsys.readouterr().out)
    beta, mu = result["parameters"]["beta"], result["parameters"]["mu"]
    assert result["r0"]["value"] > 4 * (beta + mu) / mu and result["equilibria"][-1]["stability"] == "stable"


def test_numbers_are_judged_at_the_values_that_are_set():
    model = ambang.parse(SIR + "claim: R0 = 1.76")
    assert [check(each).claims[0].verdict for each in (model, model.with_values(sigma=0))] == ["refuted", "confirmed"]


def test_a_model_without_claims_says_how_to_add_one(capsys):
    assert run(["check", "sir", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["claims"], [warning["code"] for warning in result["warnings"]]) == ([], ["no-claims"])


def report(text, folder):
    path = folder / "report.html"
    ambang.write_report(ambang.parse(text), path, sections="positivity,global-stability,claims")
    return path.read_text("utf-8")


def test_a_report_has_the_proofs_without_any_claim(tmp_path):
    page = report(SIR, tmp_path)
    assert all(words in page for words in ("positively invariant", "Lyapunov function", "Volterra", "Shuai"))
    assert "not proved" not in page and "Confirmed" not in page


def test_a_report_has_the_verdicts_and_survives_an_unreadable_claim(tmp_path):
    assert "1 refuted and 1 confirmed" in report(SIR + "claim: R0 = 1.41\nclaim: R0 = 1.42", tmp_path)
    page = report(SIR + "claim: <script>it dies out</script> if lucky", tmp_path)
    assert "bad-claim" in page and "<script>it" not in page
