from django.urls import path

from exchange.accounts.views import administration, home, letterhead, my_account, sign_in

app_name = "accounts"
urlpatterns = [
    path("", home.home, name="home"),
    path("sidebar/", home.sidebar, name="sidebar"),
    path("calls/", home.calls, name="calls"),
    path("search/", home.find, name="search"),
    path("inbox/", home.notices, name="inbox"),
    path("inbox/<int:pk>/", home.notice, name="notice"),
    path("inbox/read-all/", home.read_all, name="read_all"),
    path("api/v1/docs/", home.api_reference, name="api_reference"),
    path("sign-in/", sign_in.sign_in, name="sign_in"),
    path("sign-in/code/", sign_in.second_step, name="second_step"),
    path("sign-in/demo/", sign_in.demo_entry, name="demo_entry"),
    path("sign-out/", sign_in.sign_out, name="sign_out"),
    path("password/", sign_in.forgot_password, name="forgot_password"),
    path("password/<uidb64>/<token>/", sign_in.set_password, name="set_password"),
    path("setup/<key>/", sign_in.first_operator, name="first_operator"),
    path("account/", my_account.account, name="account"),
    path("account/two-step/", my_account.own_two_step, name="two_step"),
    path("account/tokens/", my_account.own_tokens, name="tokens"),
    path("account/tokens/<int:pk>/revoke/", my_account.revoke_token, name="revoke_token"),
    path("people/", administration.everyone, name="people"),
    path("people/invite/", administration.invite, name="invite"),
    path("people/policy/", administration.policy, name="policy"),
    path("people/<int:pk>/", administration.person, name="person"),
    path("people/<int:pk>/password-link/", administration.password_link, name="password_link"),
    path("people/<int:pk>/reset-two-step/", administration.reset_two_step, name="reset_two_step"),
    path("unsent-mail/", administration.unsent_mail, name="unsent_mail"),
    path("letterhead/", letterhead.edit, name="letterhead"),
    path("audit/", administration.audit_log, name="audit"),
    path("audit/<int:pk>/", administration.audit_entry, name="audit_entry"),
]
