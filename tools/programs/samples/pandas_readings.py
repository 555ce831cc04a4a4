# mypy: ignore-errors
"""Sensor readings through pandas: to_sql and read_sql on a plain connection."""

import sqlite3

import pandas as pd

readings = pd.DataFrame(
    {
        "taken": pd.date_range("2024-01-01", periods=48, freq="h"),
        "nanoseconds": [1_704_067_200_000_000_001 + hour for hour in range(48)],
        "sensor": ["north", "south", None] * 16,
        "celsius": [hour / 7 for hour in range(47)] + [float("nan")],
        "valid": [True, False] * 24,
    }
)
con = sqlite3.connect("readings.db")
print(readings.to_sql("reading", con, index=False), "written")
print(readings.head(5).to_sql("reading", con, if_exists="append", index=False, method="multi"), "appended")
print(pd.read_sql("SELECT sensor, avg(celsius) AS mean FROM reading GROUP BY sensor ORDER BY sensor", con))
print(
    pd.read_sql("SELECT * FROM reading WHERE sensor = :name", con, params={"name": "north"}, parse_dates="taken").shape
)
print([len(chunk) for chunk in pd.read_sql("SELECT nanoseconds FROM reading", con, chunksize=20)])
try:
    pd.read_sql("SELECT * FROM nowhere", con)
except pd.errors.DatabaseError:
    print("no such table")
con.close()
