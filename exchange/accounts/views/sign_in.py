"""The pages for someone who is not signed in: signing in and out, password links, and the first operator."""

import time
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import PasswordResetConfirmView
from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from exchange.accounts import audit, forms, onboarding, passwords, sessions, tasks, two_step
from exchange.accounts.access import public
from exchange.accounts.models import User
from exchange.console import navigation
from exchange.console.actions import bind, form_page
from exchange.console.errors import Refusal

SIGNED_OUT_FORM = "accounts/gate_form.html"
SECOND_STEP_S = 600
RESETS_PER_MINUTE = 20


@public
def sign_in(request: HttpRequest) -> HttpResponse:
    form = bind(request, AuthenticationForm, request=request)
    form.fields["username"].label = "User name"
    form.fields["username"].widget.attrs["autofocus"] = not settings.DEMO
    form.error_messages = {**form.error_messages, "invalid_login": "The user name or the password is wrong."}
    if not form.is_valid():
        context = {"form": form, "title": "Sign in", "demo_accounts": _demo_accounts(), "next": _next_page(request)}
        return render(request, "accounts/sign_in.html", context)
    user = form.get_user()
    if not two_step.is_on(user) and not two_step.is_required(user):
        return start_session(request, user, _next_page(request))
    request.session.flush()
    request.session["half_signed_in"] = [user.pk, user.get_session_auth_hash(), time.time(), _next_page(request)]
    return redirect("accounts:second_step")


@public
def second_step(request: HttpRequest) -> HttpResponse:
    user_id, password_hash, since_s, next_page = request.session.get("half_signed_in", [None, "", 0, ""])
    user = User.objects.filter(pk=user_id, is_active=True).first()
    if user is None or password_hash != user.get_session_auth_hash() or time.time() - since_s > SECOND_STEP_S:
        return redirect("accounts:sign_in")

    def finish(data: dict[str, Any]) -> HttpResponse:
        two_step.verify(user, data["code"])
        del request.session["half_signed_in"]
        return start_session(request, user, next_page)

    enrolment = None if two_step.is_on(user) else two_step.enrolment(user, fresh=request.method == "GET")
    return form_page(
        request,
        bind(request, forms.CodeForm),
        finish,
        title="Two-step sign-in",
        intro="This exchange requires it of its staff. Set it up now." if enrolment else "",
        button="Sign in",
        template=SIGNED_OUT_FORM,
        context={"enrolment": enrolment},
    )


@public
@require_POST
def demo_entry(request: HttpRequest) -> HttpResponse:
    return enter_demo(request, request.POST.get("account", ""), _next_page(request))


def enter_demo(request: HttpRequest, username: str, next_page: str) -> HttpResponse:
    if not settings.DEMO or not any(username in names for names in onboarding.demo_accounts.values()):
        raise Http404
    return start_session(request, get_object_or_404(User, username=username, is_active=True), next_page)


def start_session(request: HttpRequest, user: User, next_page: str = "") -> HttpResponse:
    auth.login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    audit.record(user, "user.signed_in", user, f"{user} signed in.", address=request.META.get("REMOTE_ADDR"))
    return HttpResponseRedirect(next_page or navigation.landing(user))


@public
@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    user_id = request.user.pk
    auth.logout(request)
    if user_id:
        sessions.recheck_sockets(user_id)
    return redirect("accounts:sign_in")


@public
def forgot_password(request: HttpRequest) -> HttpResponse:
    def ask(data: dict[str, Any]) -> None:
        counter = f"resets:{request.META.get('REMOTE_ADDR')}"
        if not cache.add(counter, 1, timeout=60) and cache.incr(counter) > RESETS_PER_MINUTE:
            raise Refusal("throttled", "Too many requests from this address. Try again in a minute.", status=429)
        tasks.request_reset.delay(data["email"])

    return form_page(
        request,
        bind(request, forms.EmailForm),
        ask,
        title="Reset your password",
        button="Email me a link",
        done="If an account has that address, a link is on its way. An operator can also give you one.",
        to="/sign-in/",
        template=SIGNED_OUT_FORM,
    )


class SetPassword(PasswordResetConfirmView):
    form_class: Any = forms.NewPasswordForm
    template_name = "accounts/set_password.html"
    title = "Choose a password"

    def form_valid(self, form: Any) -> HttpResponse:
        passwords.choose(form.user, form.cleaned_data["password"])
        self.request.session.flush()
        messages.success(self.request, f"Your password is set. Sign in as {form.user.username}.")
        return redirect("accounts:sign_in")


set_password = public(SetPassword.as_view())


@public
def first_operator(request: HttpRequest, key: str) -> HttpResponse:
    if not onboarding.accepts(key):
        raise Refusal("not_found", "This link is wrong or has been used. Sign in from the home page.", status=404)
    return form_page(
        request,
        bind(request, forms.FirstOperatorForm),
        lambda data: start_session(request, onboarding.create_first_operator(key, **data), "/"),
        title="Create the first operator",
        intro="This account runs the exchange and invites everyone else. The link works once.",
        button="Create the account",
        template=SIGNED_OUT_FORM,
    )


def _next_page(request: HttpRequest) -> str:
    next_page = request.POST.get("next") or request.GET.get("next", "")
    own_page = (
        next_page.startswith("/") and next_page.isprintable() and url_has_allowed_host_and_scheme(next_page, None)
    )
    return next_page if own_page and next_page != "/" and len(next_page) < 2000 else ""


def _demo_accounts() -> dict[str, list[User]]:
    if not settings.DEMO:
        return {}
    names = [name for group in onboarding.demo_accounts.values() for name in group]
    users = User.objects.filter(is_active=True).select_related("participant").in_bulk(names, field_name="username")
    return {
        heading: [users[name] for name in group if name in users] for heading, group in onboarding.demo_accounts.items()
    }
