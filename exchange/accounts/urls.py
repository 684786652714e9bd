from django.urls import path

from exchange.accounts.views import desk, entry, office, own

app_name = "accounts"
urlpatterns = [
    path("", desk.home, name="home"),
    path("sidebar/", desk.sidebar, name="sidebar"),
    path("search/", desk.find, name="search"),
    path("inbox/", desk.notices, name="inbox"),
    path("inbox/<int:pk>/", desk.notice, name="notice"),
    path("inbox/read-all/", desk.read_all, name="read_all"),
    path("api/v1/docs/", desk.api_reference, name="api_reference"),
    path("sign-in/", entry.sign_in, name="sign_in"),
    path("sign-in/code/", entry.second_step, name="second_step"),
    path("sign-in/demo/", entry.demo_entry, name="demo_entry"),
    path("sign-out/", entry.sign_out, name="sign_out"),
    path("password/", entry.forgot_password, name="forgot_password"),
    path("password/<uidb64>/<token>/", entry.set_password, name="set_password"),
    path("setup/<key>/", entry.first_operator, name="first_operator"),
    path("account/", own.account, name="account"),
    path("account/two-step/", own.own_two_step, name="two_step"),
    path("account/tokens/", own.own_tokens, name="tokens"),
    path("account/tokens/<int:pk>/revoke/", own.revoke_token, name="revoke_token"),
    path("people/", office.everyone, name="people"),
    path("people/invite/", office.invite, name="invite"),
    path("people/policy/", office.policy, name="policy"),
    path("people/<int:pk>/", office.person, name="person"),
    path("people/<int:pk>/password-link/", office.password_link, name="password_link"),
    path("people/<int:pk>/reset-two-step/", office.reset_two_step, name="reset_two_step"),
    path("audit/", office.audit_log, name="audit"),
]
