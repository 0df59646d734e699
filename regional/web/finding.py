"""The routes by which a user finds a site: the search, and something to draw on."""

from fastapi import FastAPI

from regional.web.atlas import Atlas
from regional.web.lanes import Lane


def add_finding(app: FastAPI, atlas: Atlas, lane: Lane) -> None:
    pass
