import redis
from django.conf import settings
from django.db import connection


def test_the_embedded_servers_answer_on_sockets_only(db):
    with connection.cursor() as cursor:
        cursor.execute("select current_setting('listen_addresses'), upper('é')")
        assert cursor.fetchone() == ("", "É")
    assert redis.Redis.from_url(settings.REDIS_URL).config_get("port") == {"port": "0"}


def test_the_asgi_application_loads():
    from floorbook.asgi import application

    assert set(application.application_mapping) == {"http", "websocket"}
