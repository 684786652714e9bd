"""A person's own account: password, two-step sign-in and API tokens."""

from typing import Any

from django.conf import settings
from django.contrib import auth
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts import forms, passwords, tokens, two_step
from exchange.accounts.access import UserRequest, signed_in
from exchange.console.actions import act, bind, form_page
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table

TOKENS = Table(
    Column("Name", "name"),
    Column("Starts with", "prefix", kind="code"),
    Column("Scope", lambda token: token.scope, kind="badge"),
    Column("Made", "created_at"),
    Column("Last used", "last_used_at"),
    Column("Expires", lambda token: token.expires_at or "Never", sort="expires_at"),
    Column("Status", "status", kind="badge"),
    Column("", template="accounts/token_cell.html"),
    empty="No tokens. A program needs one to use the API or the gateway.",
)


@signed_in
def account(request: UserRequest) -> HttpResponse:
    user = request.user

    def change(data: dict[str, Any]) -> None:
        if not auth.authenticate(request, username=user.username, password=data["current"]):
            raise Refusal("wrong_password", "This is not your current password.", field="current")
        passwords.choose(user, data["password"])
        auth.update_session_auth_hash(request, user)

    return form_page(
        request,
        bind(request, forms.ChangePasswordForm, user=user),
        change,
        title="Account and security",
        button="Change the password",
        done="Your password is changed, and your other sessions have ended.",
        template="accounts/account.html",
        context={"two_step_on": two_step.is_on(user), "two_step_required": two_step.is_required(user)},
    )


@signed_in
def own_two_step(request: UserRequest) -> HttpResponse:
    user = request.user
    enrolment = None if two_step.is_on(user) else two_step.enrolment(user, fresh=request.method == "GET")
    switch, state = (two_step.verify, "on") if enrolment else (two_step.turn_off, "off")
    return form_page(
        request,
        bind(request, forms.CodeForm),
        lambda data: switch(user, data["code"]),
        title=f"Turn {state} two-step sign-in",
        button=f"Turn it {state}",
        done=f"Two-step sign-in is {state}.",
        to=reverse("accounts:account"),
        template="accounts/two_step.html",
        context={"enrolment": enrolment},
    )


@signed_in
def own_tokens(request: UserRequest) -> HttpResponse:
    def make(data: dict[str, Any]) -> HttpResponse:
        token, secret = tokens.create(request.user, **data)
        context = {"title": "Your new token", "token": token, "secret": secret, "site": settings.SITE_URL}
        return render(request, "accounts/token_made.html", context)

    return form_page(
        request,
        bind(request, forms.TokenForm),
        make,
        title="API tokens",
        intro="A token lets a program act as you. Revoking it closes the sockets that it opened.",
        template="accounts/tokens.html",
        context={"list": TOKENS.bind(request, request.user.tokens.all())},
    )


@signed_in
def revoke_token(request: UserRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(tokens.revocable_by(request.user), pk=pk)
    return act(request, lambda: tokens.revoke(request.user, token), f"The token “{token.name}” is revoked.")
