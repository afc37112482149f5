"""Files in and out."""

from sitm_meta.files.instances import load_instance, load_plan

__all__ = ["load_instance", "load_plan"]
