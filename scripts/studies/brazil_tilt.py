"""Tables 2 and 3 of Cronemberger, Caamaño-Martín and Vega Sánchez (2012), from later monthly data.

The paper does not print its input. Ours is the monthly GHI of LABREN / CCST / INPE (Atlas 2017). Nothing is fitted.
"""

import os
from pathlib import Path

import pandas as pd

from eplugin.solar import orientation
from eplugin.solar.means import MonthlyMeans, slug

# Table 2: the optimal tilt, and the yearly irradiation at that tilt in kWh/m².
TABLE_2 = {
    "bage": (31.3, 1797),
    "porto-alegre": (30, 1810),
    "caxias-do-sul": (29.1, 1736),
    "passo-fundo": (28.2, 1870),
    "florianopolis": (30, 1722),
    "blumenau": (26.9, 1564),
    "sao-francisco-do-sul": (26.2, 1637),
    "foz-de-iguacu": (27, 1842),
    "curitiba": (25.3, 1460),
    "campo-mourao": (27, 1882),
    "santos": (27, 1634),
    "sao-paulo": (26, 1561),
    "sao-jose-dos-campos": (27, 1772),
    "taubate": (25, 1771),
    "rio-de-janeiro": (26, 1835),
    "campinas": (28, 1957),
    "piracicaba": (27, 1910),
    "ponta-pora": (25, 1884),
    "resende": (26, 1776),
    "volta-redonda": (25, 1634),
    "macae": (26, 1917),
    "presidente-prudente": (26, 1948),
    "sao-carlos": (26, 1903),
    "juiz-de-fora": (25, 1646),
    "cataguases": (25, 1793),
    "vicosa": (25, 1866),
    "campo-grande": (25, 1933),
    "vitoria": (25, 1906),
    "belo-horizonte": (25, 1705),
    "uberaba": (26, 2064),
    "sete-lagoas": (26, 2069),
    "corumba": (23, 1975),
    "patos-de-minas": (25, 1991),
    "catalao": (25, 1972),
    "teofilo-otoni": (21, 1786),
    "paracatu": (24, 1930),
    "goiania": (24, 1953),
    "caceres": (22, 1831),
    "brasilia": (24, 1926),
    "cuiaba": (21, 1951),
    "vitoria-da-conquista": (19, 1773),
    "posse": (22, 1925),
    "correntina": (20, 1972),
    "salvador": (13, 1956),
    "lencois": (17, 1718),
    "barreiras": (19, 2036),
    "morro-do-chapeu": (15, 1689),
    "jacobina": (15, 1806),
    "aracaju": (14, 2034),
    "palmas": (20, 1993),
    "propria": (14, 1891),
    "rio-branco": (17, 1676),
    "maceio": (12, 1981),
    "petrolina": (14, 1992),
    "porto-das-pedras": (11, 1945),
    "garanhuns": (11, 1907),
    "porto-velho": (17, 1710),
    "caruaru": (10, 1872),
    "recife": (10, 2093),
    "olinda": (11, 2019),
    "campina-grande": (10, 1866),
    "joao-pessoa": (10, 2018),
    "floriano": (13, 1919),
    "colinas": (14, 1820),
    "natal": (9, 2073),
    "imperatriz": (14, 1818),
    "crateus": (11, 1988),
    "teresina": (12, 2027),
    "guaramiranga": (9, 1720),
    "fernando-de-noronha": (8, 2023),
    "fortaleza": (8, 2035),
    "manaus": (9, 1805),
    "parnaiba": (8, 2079),
    "sao-luiz": (8, 1798),
    "obidos": (8, 1885),
    "belem": (7, 1847),
    "soure": (5, 1912),
    "macapa": (4, 1838),
}
# Table 3, in % of the best plane: least and most for north, east or west, and south; roofs, then façades.
TABLE_3 = {
    "porto-alegre": ((89.1, 100.0, 85.5, 89.3, 66.6, 89.0), (60.3, 98.7, 54.5, 81.9, 25.9, 55.9)),
    "curitiba": ((92.3, 100.0, 87.5, 92.5, 71.0, 92.3), (57.5, 97.6, 53.3, 83.4, 28.6, 61.2)),
    "belo-horizonte": ((92.1, 100.0, 87.6, 92.4, 70.7, 92.1), (56.3, 97.4, 55.3, 83.5, 27.0, 60.6)),
    "brasilia": ((92.5, 100.0, 88.6, 92.9, 71.9, 92.5), (55.1, 97.0, 54.6, 84.6, 26.6, 61.8)),
    "aracaju": ((96.8, 100.0, 93.1, 97.8, 83.5, 97.4), (45.6, 91.8, 56.3, 88.5, 31.9, 74.7)),
    "teresina": ((96.0, 100.0, 93.9, 98.6, 85.8, 98.3), (44.3, 90.3, 56.4, 89.2, 33.8, 77.3)),
    "belem": ((93.3, 100.0, 94.6, 99.7, 89.9, 99.4), (42.0, 87.5, 56.3, 89.9, 37.8, 82.3)),
}


def _data() -> Path:
    default = Path(__file__).resolve().parents[3] / "shared" / "data"
    return Path(os.environ.get("EPLUGIN_TEST_DATA", default)) / "weather" / "brazil-monthly-ghi.csv"


def compare(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The paper's figures beside ours: a row for each city of Table 2, and a row for each figure of Table 3."""
    cities, shares = [], []
    for name, latitude, _, *ghi_wh in pd.read_csv(path).itertuples(index=False):
        means = MonthlyMeans(latitude=latitude, ghi_kwh_m2_day=[value / 1000 for value in ghi_wh])
        resource = orientation.Resource.of(means)
        grid = orientation.grid(resource)
        tilt, _, best = orientation.optimum(resource, grid)
        cities.append((name, *TABLE_2[slug(name)], tilt, best))
        ours = orientation.envelope(grid, best).set_index(["surface", "facing"])
        for surface, printed in zip(("roof", "facade"), TABLE_3.get(slug(name), ()), strict=False):
            for i, paper in enumerate(printed):
                share = ours.loc[(surface, ("north", "east", "south")[i // 2]), ("least_share", "most_share")[i % 2]]
                shares.append((name, paper, 100 * share))
    return (
        pd.DataFrame(cities, columns=["city", "paper_tilt", "paper_kwh_m2", "tilt", "kwh_m2"]),
        pd.DataFrame(shares, columns=["city", "paper", "ours"]),
    )


def rows() -> list[tuple[str, str, str, str]]:
    if not _data().exists():
        return [("Tables 2 and 3", "", "not run", "brazil-monthly-ghi.csv is absent: set EPLUGIN_TEST_DATA")]
    cities, shares = compare(_data())
    off = cities["tilt"] - cities["paper_tilt"]
    near = (cities["kwh_m2"] / cities["paper_kwh_m2"] - 1).abs() <= 0.1
    table = [
        (
            f"Optimal tilt, {len(cities)} cities",
            "Table 2",
            f"within {off.abs().max():.1f}°",
            f"mean {off.mean():+.1f}°",
        ),
        ("Irradiation at that tilt", "Table 2", f"within 10 % in {near.sum()}", "the monthly input is a later one"),
    ]
    for city in cities[cities["city"].isin(shares["city"])].itertuples():
        own = shares[shares["city"] == city.city]
        worst = (own["ours"] - own["paper"]).abs().max()
        table.append((f"{city.city}, optimal tilt", f"{city.paper_tilt:g}°", f"{city.tilt}°", ""))
        table.append((f"{city.city}, roofs and façades", "Table 3", f"within {worst:.1f} points", "12 figures"))
    return table
