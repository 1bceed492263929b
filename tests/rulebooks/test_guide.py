import re
from pathlib import Path

from support.floor import Floor
from support.servers import run_exchange

GUIDE = (Path(__file__).parents[2] / "docs" / "rulebooks.md").read_text()


def test_the_guide_makes_a_venue_from_toml_alone(tmp_path):
    init, check, _ = (line.split()[1:] for line in re.findall(r"^exchange .*", GUIDE, re.M))
    assert run_exchange(*init, cwd=tmp_path).returncode == 0
    folder, settings = tmp_path / "my-venue", tmp_path / "my-venue" / "venue.toml"
    (folder / "island.toml").write_text(re.search(r"```toml\n(.*?)```", GUIDE, re.S)[1])
    settings.write_text(
        settings.read_text().replace('"cse-2022"', '"island.toml"').replace("CSE", "EX")
    )
    assert "Island Exchange" in run_exchange(*check, cwd=tmp_path).stdout

    v = Floor(tmp_path, "thread", at="07:45", day="2022-03-12")
    v.folder, tea = folder, {"symbol": "TEAS.N0000"}
    v.start()
    try:
        buys = [
            v.buy(quantity, 130, by="BROKER1", account="ACC1", **tea) for quantity in (100, 300)
        ]
        v.sell(200, 129, by="BROKER2", account="ACC2", **tea)
        v.clock("08:00", "2022-03-12")
        assert [buy.story for buy in buys] == ["new, 50@130", "new, 150@130"]
        assert (
            v.sell(250, by="BROKER2", account="ACC2", **tea).story
            == "new, 50@130, 150@130, limit 130"
        )
    finally:
        v.end()
