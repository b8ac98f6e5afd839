"""A drive log in pandas. Run it as: python drive_in_pandas.py drive.mcap"""

import sys

import pandas as pd

import ecodrive

drive = ecodrive.load(sys.argv[1])
trace = pd.DataFrame(drive.trace).set_index("t")
engaged = trace[trace["mode"] == "engaged"]

print(f"{drive.summary['energy_kj']:.1f} kJ in {drive.summary['travel_time_s']:.1f} s")
print(engaged[["v", "a", "gap"]].describe().round(2))

# Where did the energy go?
doing = pd.cut(engaged["a"], [-10, -0.2, 0.2, 10], labels=["slowing", "steady", "speeding up"])
print(engaged["energy_kj"].diff().groupby(doing, observed=False).sum().round(1))
