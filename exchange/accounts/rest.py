"""Base classes for the API. A route declares its roles, reads a body, calls a service and shows the result.

class Cases(Resource[Case]):
    roles = write_roles = (Role.SURVEILLANCE,)
    serializer_class = CaseSerializer
    queryset = Case.objects.all()

    @creates(OpenCase)
    def create(self, data): return services.open_case(self.user, **data)

    @operation(CloseCase)
    def close(self, case, data): return services.close_case(self.user, case, **data)

urlpatterns = routes({"cases": Cases})
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from django.db.models import Model
from django.urls import URLPattern, URLResolver
from drf_spectacular.utils import extend_schema
from rest_framework import generics, mixins, routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import Roles
from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.console.limits import MAX_NAME_SHOWN

ModelT = TypeVar("ModelT", bound=Model)
SerializerClass = type[serializers.BaseSerializer[Any]]
Handler = Callable[..., Any]


class Body(serializers.Serializer[Any]):
    """The base of a request body, or of an answer that is not a model."""


class Endpoint(generics.GenericAPIView[ModelT]):
    """One address with `get` or `post` methods of its own."""

    roles: Roles = ()
    write_roles: Roles = ()

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def read(self, body: SerializerClass | None) -> dict[str, Any]:
        """The validated body. A field that it does not know is refused: a misspelt one must not be ignored."""
        reader: Any = (body or Body)(data=self.request.data, context=self.get_serializer_context())
        for name in self.request.data:
            if name not in reader.fields and name != "csrfmiddlewaretoken":
                raise Refusal("invalid", "There is no such field.", field=name[:MAX_NAME_SHOWN])
        reader.is_valid(raise_exception=True)
        return dict(reader.validated_data)

    def show(self, result: Any, status: int = 200, using: SerializerClass | None = None) -> Response:
        if isinstance(result, Response):
            return result
        serializer = using or self.get_serializer_class()
        return Response(serializer(result, context=self.get_serializer_context()).data, status=status)


class Resource(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.ViewSetMixin, Endpoint[ModelT]):
    """A paged list and its members. `filterset_class`, `search_fields` and `ordering_fields` work as in DRF."""


def creates(body: SerializerClass, *, returns: SerializerClass | None = None) -> Callable[[Handler], Handler]:
    """Make `create(self, data)` the POST of a resource's list. It answers 201 with what the method returns."""

    def decorate(method: Handler) -> Handler:
        def handler(self: Endpoint[Any], request: Request, **kwargs: str) -> Response:
            return self.show(method(self, self.read(body)), 201, returns)

        return _describe(handler, method, body, returns, 201)

    return decorate


def operation(
    body: SerializerClass | None = None,
    *,
    roles: Roles | None = None,
    returns: SerializerClass | None = None,
    detail: bool = True,
) -> Callable[[Handler], Handler]:
    """Make `name(self, member, data)` the POST at `<id>/name/`; with `detail=False`, `name(self, data)` at `name/`."""

    def decorate(method: Handler) -> Handler:
        def handler(self: Endpoint[Any], request: Request, **kwargs: str) -> Response:
            members = [self.get_object()] if detail else []
            return self.show(method(self, *members, self.read(body)), using=returns)

        handler.__name__ = method.__name__
        options: dict[str, Any] = {} if roles is None else {"write_roles": roles}
        route: Any = action(methods=["post"], detail=detail, url_path=method.__name__.replace("_", "-"), **options)
        return _describe(route(handler), method, body, returns, 200)

    return decorate


def _describe(
    handler: Handler, method: Handler, body: SerializerClass | None, returns: SerializerClass | None, status: int
) -> Handler:
    handler.__name__, handler.__doc__ = method.__name__, method.__doc__
    answers: dict[str, Any] = {"responses": {status: returns}} if returns else {}
    return extend_schema(request=body, **answers)(handler)


def routes(resources: Mapping[str, type[viewsets.ViewSetMixin]]) -> list[URLPattern | URLResolver]:
    """URL patterns named `api-<prefix>-list`, `api-<prefix>-detail` and `api-<prefix>-<operation>`."""
    router = routers.SimpleRouter()
    for prefix, resource in resources.items():
        router.register(prefix, resource, basename=f"api-{prefix}")
    return list(router.urls)
