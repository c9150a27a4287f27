from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in


class SiteConfig(AppConfig):
    name = "gasbilling.site"

    def ready(self) -> None:
        from gasbilling.site.access.idle import note_login

        user_logged_in.connect(note_login)
