"""Files out: the plan, its schedule and the HTML report. Also how results look in JupyterLab."""

from hfvrp.report import display

display.install()
