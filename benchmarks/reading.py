"""How long does it take to join and read a day of 10,000 orders?

    python -m benchmarks.reading

The orders are in tonnes, below a title, and each names one of 2,500 shops, whose windows are in hours.
They are saved as two CSV files and as one workbook. The exit status is 1 if a median is over the target.
"""

import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import hfvrp

ORDERS, SHOPS, REPEATS, TARGET_SECONDS = 10_000, 2_500, 3, 5
SOURCES = {
    "CSV": "orders: {file: orders.csv, where: {day: Monday}}\njoin: {file: shops.csv, by: shop}",
    "workbook": "orders: {file: week.xlsx, sheet: Orders, where: {day: Monday}}\n"
    "join: {sheet: Shops, by: shop}",
}
MEANING = "columns: {delivery: Goods}\nunits: {delivery: t, ready: h, due: h}\ndepot: {lon: 113.3, lat: 23.1}"


def write_tables(folder: Path) -> float:
    """Returns the kg that were ordered."""
    rng = np.random.default_rng(1)
    shops = pd.DataFrame({"shop": [f"S{at}" for at in range(SHOPS)], "opens": rng.integers(6, 14, SHOPS)})
    shops = shops.assign(closes=shops["opens"] + 3, name="Café " + shops["shop"])
    shops[["lon", "lat"]] = rng.normal([113.3, 23.1], 0.1, (SHOPS, 2)).round(5)
    orders = pd.DataFrame(
        {"order no": range(ORDERS), "day": "Monday", "shop": rng.choice(shops["shop"], ORDERS)}
    )
    orders["Goods"] = rng.uniform(0.02, 0.6, ORDERS).round(3)
    (folder / "orders.csv").write_text(f"Chilled orders\n{orders.to_csv(index=False)}", encoding="utf-8")
    shops.to_csv(folder / "shops.csv", index=False)
    with pd.ExcelWriter(folder / "week.xlsx") as book:
        orders.to_excel(book, sheet_name="Orders", index=False, startrow=1)
        book.sheets["Orders"]["A1"] = "Chilled orders"
        shops.to_excel(book, sheet_name="Shops", index=False)
    return 1000 * orders["Goods"].sum()


def seconds_to_read(file: Path, kg: float) -> float:
    began = time.perf_counter()
    customers = hfvrp.load_case(file).customers
    seconds = time.perf_counter() - began
    if len(customers) != ORDERS or not np.isclose(sum(each.delivery for each in customers), kg):
        sys.exit(f"{file} was misread")
    return seconds


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        kg, file, medians = write_tables(Path(folder)), Path(folder, "case.yml"), []
        for form, lines in SOURCES.items():
            file.write_text(f"{lines}\n{MEANING}", encoding="utf-8")
            medians.append(median(seconds_to_read(file, kg) for _ in range(REPEATS)))
            print(f"{form}: {medians[-1]:.1f} s")
    sys.exit(int(max(medians) > TARGET_SECONDS))
