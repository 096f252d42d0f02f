"""`two_hosts.py FATE`: solve with a rank in each of two network namespaces, and then lose one.

It makes the namespaces itself, and so needs root and iproute2. Run it by hand, after `make test`.
FATE is `cut`, which takes the link between them down, or `kill`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

sys.path[:0] = [str(Path(__file__).parents[2]), str(Path(__file__).parents[2] / "process")]

HOSTS = {"ipqp-near": "10.201.0.1", "ipqp-far": "10.201.0.2"}
# Open MPI's stand-in for ssh. A host name of its own keeps the ranks from sharing memory.
AGENT = """#!/bin/sh
shift
exec ip netns exec ipqp-far unshare --uts sh -c "hostname ipqp-far; $*"
"""


def ip(command):
    return subprocess.run(
        ["ip", *command.split()], check=True, capture_output=True, text=True
    ).stdout


def processes_on(host):
    pids = set(map(int, ip(f"netns pids {host}").split()))
    return [p for p in psutil.process_iter(["environ"]) if p.pid in pids]


def far_ranks():
    return [
        p for p in processes_on("ipqp-far") if "OMPI_COMM_WORLD_RANK" in (p.info["environ"] or {})
    ]


def outside(fate):
    made = []
    try:
        for host in HOSTS:
            ip(f"netns add {host}")
            made.append(host)
        ip("link add wire netns ipqp-near type veth peer wire netns ipqp-far")
        for host, address in HOSTS.items():
            ip(f"-n {host} address add {address}/24 dev wire")
            ip(f"-n {host} link set wire up")
            ip(f"-n {host} link set lo up")
        inner = ["ip", "netns", "exec", "ipqp-near", sys.executable, __file__, fate, "inside"]
        subprocess.run(inner, check=True, timeout=200)
    finally:
        for host in made:
            for process in processes_on(host):  # Open MPI's daemon does not notice a cut link.
                process.kill()
            ip(f"netns delete {host}")


def inside(fate, folder):
    from child import point_cloud
    from oracle import assert_optimal

    import ipqp

    agent = folder / "agent"
    agent.write_text(AGENT)
    agent.chmod(0o700)
    os.environ["IPQP_MUMPS_LAUNCHER"] = (
        f"mpiexec -n 2 --host {','.join(HOSTS.values())} --bind-to none "
        f"--mca plm_rsh_agent {agent} --mca pml ob1 --mca btl self,tcp"
    )
    problem, struck = point_cloud(20_000), []

    def strike(row):
        if row.iteration == 2 and not struck:
            struck.append(time.monotonic())
            if fate == "cut":
                ip("-n ipqp-far link set wire down")
            else:
                far_ranks()[0].kill()

    with ipqp.Solver(problem, "mumps") as solver:
        assert_optimal(problem, solver.solve(verbose=True))
        print(ip("-n ipqp-far -s link show wire"))
        try:
            solver.solve(callback=strike)
        except ConnectionError as error:
            print(f"After {time.monotonic() - struck[0]:.1f} s: {error}")
        else:
            raise AssertionError("the loss went unnoticed")
    while far_ranks() and time.monotonic() < struck[0] + 30:
        time.sleep(0.2)
    assert not far_ranks(), "a rank was left on the far host"
    print(f"After {time.monotonic() - struck[0]:.1f} s, no rank is left on the far host")


if __name__ == "__main__":
    if sys.argv[2:]:
        with tempfile.TemporaryDirectory() as scratch:
            inside(sys.argv[1], Path(scratch))
    else:
        outside(sys.argv[1])
