import pytest

from monitor.config.load import load_settings
from monitor.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_configuration_saved_on_windows(tmp_path, encoding):
    text = '[statistics]\r\nclimatology = {"Zürich" = 0.2}\r\n'
    (tmp_path / "c.toml").write_bytes(text.encode(encoding))
    assert load_settings(tmp_path / "c.toml").statistics.climatology == {"Zürich": 0.2}


def test_a_windows_path_gets_its_remedy(tmp_path):
    (tmp_path / "c.toml").write_text('[kafka]\nssl_cafile = "C:\\Users\\ca.pem"\n')
    with pytest.raises(InputError, match="single quotes"):
        load_settings(tmp_path / "c.toml")


def test_a_damaged_configuration_is_read_once_it_is_saved_as_utf8(tmp_path):
    (path := tmp_path / "c.toml").write_bytes('period = "1h"\n'.encode("utf-16")[:-1])
    with pytest.raises(InputError, match="Save the configuration as UTF-8"):
        load_settings(path)
    path.write_text(path.read_bytes().decode("utf-16", "ignore"), "utf-8")
    assert str(load_settings(path).period) == "1h"
