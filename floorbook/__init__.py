"""The Django project: settings, URLs, ASGI, Celery, the launcher and the demo."""
