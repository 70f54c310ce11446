"""A long town whose units nearly all wait at its quiet end, and a command for each kind of report."""

TITLE = "</title><script>document.title = 1</script> & Sons"
STATION = '<img src="x.png"> Road'
DAY = "</svg><u>day $a^$"
PRIORITY = '"><u>high'

PARTS = {
    "name": TITLE,
    "synthetic": True,
    "stations": ((0, 0, {"name": STATION}), (8, 0, {"name": "Middle"}), (16, 0, {"name": "East"})),
    "hospitals": ((8, 0),),
    "units": ["S1"] * 5 + ["S2"],
    "points": [(x, y, {"weight": 1 + x}) for x in range(0, 19, 2) for y in (-1, 1)],
    "demand": {"calls_per_day": 60},
    "service": {"on_scene_min": {"distribution": "exponential", "mean": 12}},
    "priorities": [
        {"name": PRIORITY, "share": 0.4, "target_min": 9},
        {"name": "low", "share": 0.6, "target_min": 12, "tm_min": 12},
    ],
    "periods": [
        {"name": DAY, "start": "06:00", "end": "22:00"},
        {"name": "night", "start": "22:00", "end": "06:00", "demand_factor": 0.6},
    ],
}

# TOWN is the town's folder, and @ the folder that holds it.
COMMANDS = {
    "replay": "replay TOWN --calls @log.csv --rule region-coverage --param alpha=3 --engine fast --seed 4",
    "compare": "compare TOWN --rule nearest --rule region-coverage:beta=0 --days 6 --start 2025-03-01",
    "tune": "tune TOWN --rule region-coverage --trials 7 --days 5 --seed 3 --out @tuned.toml",
    "sweep": "sweep TOWN --over ambulances --values 8,4,6 --rule nearest --rule region-coverage --days 5",
    "calibrate": "calibrate TOWN --calls @log.csv --keep fleet --out @fitted",
    "deploy": "plan deploy TOWN --method genetic --patience 1 --no-screening --replications 2 --days 7",
    "fleet": "plan deploy TOWN --target-on-time 0.7 --replications 5 --days 7",
    "relocate": "plan relocate TOWN --deployments @moves.csv --fixed-min 5 --days 7",
    "hypercube": "plan hypercube TOWN --days 28 --within-min 8 --seed 2",
    "locate": "plan locate TOWN --sites @sites.csv --max-stations 2 --within-min 5 --days 7",
    "redeploy": "plan redeploy TOWN --rounds 2 --fleet night=4 --days 7",
    "judge": "plan judge TOWN --plan @plan.toml --days 7",
}
