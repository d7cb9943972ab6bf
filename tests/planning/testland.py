"""A made-up country, on small files in the layouts of WHO's and the World Bank's."""

import numpy as np
import pytest

SEASON = 300 * np.exp(0.8 * np.cos(2 * np.pi * (np.arange(72) - 2) / 12))
SIA = """Summary of activities,,,,,,,,,
ISO code,Country,Year,Intervention,Start date,End date,Status,Target population,Reached population,Age group
BBB,Other,2016,MR,4/21/2016,5/19/2016,Done,7 642 739,7 226 105,9-59 M
"""


@pytest.fixture
def files(write, monkeypatch):
    """Testland has 20 million people, 700,000 births a year, and a first dose for 70%."""
    monkeypatch.setattr("rubeola.planning.country.tracking.MEMBERS", 200)

    def bank(name, value):
        years = ",".join(f'"{year}"' for year in range(2010, 2020))
        head = f'"Data Source","WDI",\n\n"Country Name","Country Code","Indicator Name",{years},\n'
        return write(f'{head}"Testland","AAA","{name}",{f"{value}," * 10}\n', f"{name}.csv")

    def tables(counts=SEASON, later=70, campaign=""):
        rows = [
            f"AFR,Testland,AAA,{2015 + k // 12},{k % 12 + 1},9,{n:.0f},1"
            for k, n in enumerate(counts)
            if k != 20
        ]
        estimates = [
            f"COUNTRIES,AAA,{year},MCV1,{kind},{percent}"
            for year in range(2014, 2023)
            for kind, percent in (("ADMIN", 120), ("WUENIC", 70 if year < 2021 else later))
        ]
        return {
            "cases": write(
                "\n".join(
                    [
                        "region,country,iso3,year,month,measles_suspect,measles_total,rubella_total",
                        *rows,
                    ]
                ),
                "cases.csv",
            ),
            "coverage": write(
                "\n".join(
                    [
                        "GROUP,CODE,YEAR,ANTIGEN,COVERAGE_CATEGORY,COVERAGE",
                        *estimates,
                        "Exported: 2023,,,,,",
                    ]
                ),
                "coverage.csv",
            ),
            "births": bank("births", 35),
            "population": bank("population", 20_000_000),
            "campaigns": write(SIA + campaign, "sia.csv"),
        }

    return tables


def medians(outlook):
    return np.array([month.median for month in outlook.forecast])


def options(tables):
    return [part for name, path in tables.items() for part in (f"--{name}", path)]
