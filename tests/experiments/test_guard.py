from experiments import guard


def test_the_guard_repeats_and_its_ablation_names_what_the_bound_rests_on(capsys):
    outputs = []
    for _ in range(2):
        guard.main(["clsp-50x20", "--seconds", "0.05", "--ablation"])
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert "clsp-50x20: cost" in outputs[0]
    assert any(line.startswith("| column generation") and "on clsp-50x20" in line for line in outputs[0].splitlines())
