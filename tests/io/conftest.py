import pytest

from helpers.workbook_server import WorkbookServer
from napari_woundfield.io.tables import decoding


@pytest.fixture(scope="session")
def workbook_server():
    yield (server := WorkbookServer())
    server.close()


@pytest.fixture(autouse=True)
def one_process_for_workbooks(workbook_server, monkeypatch):
    monkeypatch.setattr(decoding, "subprocess", workbook_server)
