"""The ASGI application: static files, pages, the API, and each app's sockets."""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import Any, cast

import django
from channels.routing import ProtocolTypeRouter, URLRouter
from django.apps import apps
from django.conf import settings
from django.contrib.staticfiles.finders import get_finders
from django.urls import re_path
from servestatic import ServeStaticASGI

from exchange.console.limits import BodyLimit
from floorbook.admission import Admission
from floorbook.handler import OneThreadHandler

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "floorbook.settings")
os.environ.setdefault("FLOORBOOK_PROCESS", "web")


def with_static_files(pages: Any) -> Any:
    """Serve static files from where they are installed, so that there is no collectstatic step."""
    server = ServeStaticASGI(pages, max_age=60, allow_all_origins=False)
    storages = [storage for finder in get_finders() for storage in getattr(finder, "storages", {}).values()]
    for storage in reversed(storages):  # The last one added wins, and Django's rule is that the first one found does.
        server.add_files(storage.location, prefix=f"{settings.STATIC_URL}{getattr(storage, 'prefix', None) or ''}")
    return server


def socket_routes() -> list[Any]:
    ours = [
        app.name for app in apps.get_app_configs() if app.name.startswith(("exchange", "membership", "surveillance"))
    ]
    modules = [import_module(f"{name}.routing") for name in ours if find_spec(f"{name}.routing")]
    return [route for module in modules for route in module.websocket_urlpatterns]


async def no_such_socket(scope: Any, receive: Any, send: Any) -> None:
    await receive()
    await send({"type": "websocket.close"})


def build() -> ProtocolTypeRouter:
    django.setup(set_prefix=False)
    pages = OneThreadHandler()
    sockets = URLRouter([*socket_routes(), cast(Any, re_path)("", no_such_socket)])
    return ProtocolTypeRouter({"http": with_static_files(BodyLimit(Admission(pages))), "websocket": sockets})


application = build()
