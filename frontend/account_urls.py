"""allauth's pages, behind those of ours that replace or add to them."""

from django.urls import include, path

from frontend.access import signed_in
from frontend.views import account, mail, removal

urlpatterns = [
    path("email/", signed_in(account.change_address), name="account_email"),
    path("email/<str:secret>/", signed_in(account.confirm_address), name="address_confirm"),
    path("mail/", signed_in(mail.choices), name="mail_choices"),
    path("delete/", signed_in(removal.delete_own_account), name="account_delete"),
    path("", include("allauth.urls")),
]
