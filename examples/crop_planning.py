"""Crop planning: a crop for each field, for the most profit within what the mills will buy.

The search proposes crops, and the decoder repairs what exceeds a limit (Ketsripongsa et al. 2018).
"""

import evopool

#: The most hectares of each crop. Any field may lie fallow.
LIMITS = {"rice": 20, "cassava": 18, "sugarcane": 15}
#: Each field's hectares, and its profit per hectare under each crop.
FIELDS = [
    (6, {"rice": 9, "cassava": 5, "sugarcane": 11}),
    (4, {"rice": 7, "cassava": 6, "sugarcane": 12}),
    (8, {"rice": 10, "cassava": 4, "sugarcane": 9}),
    (3, {"rice": 4, "cassava": 7, "sugarcane": 10}),
    (7, {"rice": 6, "cassava": 8, "sugarcane": 13}),
    (5, {"rice": 11, "cassava": 6, "sugarcane": 8}),
    (9, {"rice": 5, "cassava": 7, "sugarcane": 9}),
    (2, {"rice": 8, "cassava": 5, "sugarcane": 12}),
    (6, {"rice": 8, "cassava": 7, "sugarcane": 10}),
]


def plan(wishes: list[str]) -> list[str | None]:
    """A field whose wish no longer fits gets the most profitable crop that does, or none."""
    room, crops = dict(LIMITS), []
    for wish, (hectares, profits) in zip(wishes, FIELDS, strict=True):
        fitting = [crop for crop in room if hectares <= room[crop]]
        crop = wish if wish in fitting else max(fitting, key=profits.get, default=None)
        if crop:
            room[crop] -= hectares
        crops.append(crop)
    return crops


def loss(wishes: list[str]) -> float:
    """The profit, negated, since lower is better."""
    planted = zip(plan(wishes), FIELDS, strict=True)
    return -sum(hectares * profits[crop] for crop, (hectares, profits) in planted if crop)


if __name__ == "__main__":
    space = evopool.Category(LIMITS, size=len(FIELDS), weights=LIMITS.values())
    settings = {"f": 2, "cr": 0.8, "move": 5, "population": 20}
    result = evopool.minimize(loss, space, algorithm="de", settings=settings, evals=1000, workers=1)
    for number, crop in enumerate(plan(result.x), 1):
        print(f"Field {number}: {crop or 'fallow'}")
    print(f"Profit {-result.fun:g}")
