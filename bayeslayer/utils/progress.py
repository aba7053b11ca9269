"""Progress bars, on a terminal only and only for work that takes a while."""

from tqdm import tqdm


def progress_bar(description: str, total: int, wanted: bool = True) -> tqdm:
    disable = None if wanted else True  # None: off unless standard error is a terminal
    return tqdm(desc=description, total=total, disable=disable, delay=1, leave=False, unit="")
