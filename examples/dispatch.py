"""Dispatch a small power system for three days with PyPSA, and draw the result as dispatch.png.

It needs PyPSA: pip install pypsa
"""

import matplotlib.pyplot as plt
import numpy as np
import pypsa

import ipqp.interfaces.linopy

HOURS = np.arange(72)
COLOURS = {"coal": "#6b6b6b", "wind": "#4a90c2", "solar": "#f2c14e", "gas": "#d9743f"}
BATTERY_COLOUR = "#4f9d69"


def build_network() -> pypsa.Network:
    """Wind and coal in the north feed a city in the south, over a line that is too small."""
    network = pypsa.Network()
    network.set_snapshots(HOURS)
    daylight = np.sin(np.pi * (HOURS % 24 - 6) / 12).clip(min=0)
    wind = 0.45 + 0.35 * np.sin(HOURS / 9) + 0.1 * np.sin(HOURS / 2.5)
    demand = 620 + 130 * daylight + 260 * np.exp(-(((HOURS % 24 - 19) / 2.5) ** 2))

    network.add("Carrier", "AC")
    network.add("Bus", ["north", "south"])
    network.add("Line", "link", bus0="north", bus1="south", x=0.1, r=0.01, s_nom=520)
    network.add("Load", "city", bus="south", p_set=demand)
    network.add("Generator", "wind", bus="north", p_nom=700, p_max_pu=wind, marginal_cost=1)
    network.add("Generator", "solar", bus="south", p_nom=450, p_max_pu=daylight, marginal_cost=1)
    # A plant's cost per MWh rises with its output, which makes this a QP.
    for name, bus, size, cost in (("coal", "north", 300, 25), ("gas", "south", 600, 55)):
        costs = {"marginal_cost": cost, "marginal_cost_quadratic": 0.04}
        network.add("Generator", name, bus=bus, p_nom=size, **costs)
    network.add(
        "StorageUnit",
        "battery",
        bus="south",
        p_nom=150,
        max_hours=4,
        efficiency_store=0.95,
        efficiency_dispatch=0.95,
        cyclic_state_of_charge=True,
    )
    return network


def draw(network: pypsa.Network, path: str) -> None:
    figure, (power, price) = plt.subplots(
        2, sharex=True, figsize=(9, 5.5), height_ratios=(2, 1), layout="constrained"
    )
    battery = network.storage_units_t.p["battery"]
    supply = [*(network.generators_t.p[name] for name in COLOURS), battery.clip(lower=0)]
    labels, colours = [*COLOURS, "battery"], [*COLOURS.values(), BATTERY_COLOUR]
    power.stackplot(HOURS, supply, labels=labels, colors=colours, step="mid")
    power.fill_between(HOURS, battery.clip(upper=0), color=BATTERY_COLOUR, lw=0, step="mid")
    power.step(HOURS, network.loads_t.p["city"], "k", where="mid", label="demand")
    power.set(ylabel="Power, MW", title="Dispatch; below zero, the battery charges")
    for bus, style in (("south", "k-"), ("north", "C0--")):
        price.step(HOURS, network.buses_t.marginal_price[bus], style, where="mid", label=bus)
    price.set(xlabel="Hour", ylabel="Price per MWh", xticks=HOURS[::12], xlim=(0, HOURS[-1]))
    price.set_title("Prices, which part when the line is full")
    for axes in (power, price):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, reverse=axes is power)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    ipqp.interfaces.linopy.register()
    network = build_network()
    _, condition = network.optimize(solver_name="ipqp", include_objective_constant=False)
    print(f"{condition}: the three days cost {network.objective:,.0f}")
    draw(network, "dispatch.png")
