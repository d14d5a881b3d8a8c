"""Every setting and its default. EIDC_ variables override `settings.toml` in the data folder."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    return Path(os.environ.get("EIDC_DATA_DIR") or user_data_path("eidc")).expanduser().absolute()


def cache_folder() -> Path:
    """For what can be built again, such as travel-time tables. Centres on one machine may share it."""
    folder = Path(os.environ.get("EIDC_CACHE_DIR") or data_folder() / "cache")
    folder.mkdir(parents=True, exist_ok=True)
    return folder
