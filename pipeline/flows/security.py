"""The embedded server's password, and its CORS and CSRF settings."""

import secrets
from dataclasses import dataclass, field

from schemas.errors import ConfigError

PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
ORIGINS = "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"


@dataclass(frozen=True)
class Security:
    """The server's security settings, by the names of their environment variables."""

    settings: dict[str, str] = field(repr=False)
    is_generated: bool  # whether heatrig made the password, and so must show it to the user

    @property
    def password(self) -> str:
        return self.settings[PASSWORD]


def generated_security() -> Security:
    return Security({PASSWORD: f"heatrig:{secrets.token_urlsafe(24)}"}, is_generated=True)


def require_ascii(password: str, setting: str) -> None:
    """Prefect's server fails on every request if the password has any other character."""
    if not password.isascii():
        raise ConfigError(
            f"The password in {setting} has characters that are not ASCII, such as é or ü, and Prefect's server "
            "cannot check those. Choose a password with only ASCII letters, digits and punctuation."
        )


def users_security() -> Security:
    """Read the user's own Prefect settings: the environment, `.env`, `prefect.toml`, `pyproject.toml`, the profile.

    If they have no password, one is generated.
    """
    from prefect.settings import Settings

    own = Settings()
    stated = own.server.api.to_environment_variables(exclude_unset=True)
    settings = {key: value for key, value in stated.items() if "_CORS_" in key or "_CSRF_" in key}
    for name, secret in ((PASSWORD, own.server.api.auth_string), ("PREFECT_API_AUTH_STRING", own.api.auth_string)):
        if secret and (password := secret.get_secret_value()):
            require_ascii(password, name)
            return Security(settings | {PASSWORD: password}, is_generated=False)
    return Security(settings | generated_security().settings, is_generated=True)
