"""Who may use the embedded server: the user's own Prefect settings where there are any, and else only this command."""

import secrets
from dataclasses import dataclass, field

PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
ORIGINS = "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"


@dataclass(frozen=True)
class Security:
    """`settings` are the server's, by the names of their environment variables."""

    settings: dict[str, str] = field(repr=False)
    is_generated: bool  # the password, which the user then has to be told

    @property
    def password(self) -> str:
        return self.settings[PASSWORD]


def users_security() -> Security:
    """From wherever Prefect takes settings: the environment, `.env`, `prefect.toml`, `pyproject.toml`, the profile."""
    from prefect.settings import Settings

    own = Settings()
    stated = own.server.api.to_environment_variables(exclude_unset=True)
    settings = {key: value for key, value in stated.items() if "_CORS_" in key or "_CSRF_" in key}
    passwords = (each.get_secret_value() for each in (own.server.api.auth_string, own.api.auth_string) if each)
    password = next(filter(None, passwords), "")
    return Security(settings | {PASSWORD: password or f"heatrig:{secrets.token_urlsafe(24)}"}, not password)
