import os

os.environ["LEO_GS_PROGRESS"] = "off"
os.environ.pop("LEO_GS_SCHEDULER", None)
