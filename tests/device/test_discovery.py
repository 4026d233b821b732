from taxel.device import discovery


def test_banks_are_gathered_into_mats_and_a_missing_one_is_named():
    def bank(number, board="platform", banks=4):
        return discovery.Found(f"{board}{number}", board=board, bank=number, banks=banks)

    starter = bank(0, "starter", 1)
    mats, problems = discovery.gather_mats([bank(2), starter, bank(0), bank(3), bank(1)])
    assert (mats, problems) == ([[starter], [bank(number) for number in range(4)]], [])
    mats, (problem,) = discovery.gather_mats([bank(3), bank(0)])
    assert not mats
    assert "4 banks" in problem
    assert "0 on platform0, 3 on platform3" in problem
