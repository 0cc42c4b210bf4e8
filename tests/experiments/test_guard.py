from experiments import guard


def test_the_guard_repeats_and_its_ablation_names_what_the_bound_rests_on(capsys):
    outputs = []
    for _ in range(2):
        guard.main(["jrp-50x30", "--seconds", "0.05", "--ablation"])
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert "jrp-50x30: cost" in outputs[0]
    assert any(line.startswith("| cost sharing") and "on jrp-50x30" in line for line in outputs[0].splitlines())
