import pytest

from tenants.models import Letter, User
from tenants.notices import outbox
from tenants.notices.matters import mail_operators
from tests.support.world import make_user

pytestmark = pytest.mark.django_db


def post(subject="Hello"):
    outbox.post(user=(user := make_user()), subject=subject, body="Åsa's roof")
    return user


def send():
    return outbox.send_due(60)


def test_a_matter_goes_to_the_operators_who_chose_so(mail_server):
    chose = {"mail_paces": {"matters": "at_once"}}
    keen = make_user(is_operator=True, **chose)
    make_user(is_operator=True)
    make_user(is_operator=True, is_active=False, **chose)
    make_user(**chose)
    assert mail_operators(subject="Kite\r\nBcc: x@example.com is lost", body="Åsa's roof") == 1
    assert (send(), send()) == (1, 0)
    [mail] = mail_server.mails
    assert (mail["To"], mail["Bcc"]) == (keen.email, None)
    assert mail["Subject"] == "Mobius: Kite Bcc: x@example.com is lost"
    assert "Åsa's roof" in mail.get_content()


def test_letters_outlast_a_server_that_is_away_and_cost_it_one_call(mail_server, later):
    for _ in range(3):
        post()
    mail_server.greeting = "421 not now"
    assert (send(), send(), mail_server.connections) == (0, 0, 1)
    assert "not now" in Letter.objects.first().error
    mail_server.greeting = "220 ready"
    later(seconds=31)
    assert (send(), mail_server.connections, Letter.objects.count()) == (3, 2, 0)


def test_a_refused_address_holds_up_no_other(mail_server, later):
    full, unknown, fine = post(), post(), post()
    mail_server.refusals = {full.email: "452 mailbox full", unknown.email: "550 no such user"}
    assert send() == 1
    mail_server.refusals = {}
    later(seconds=31)
    assert send() == 1
    assert [mail["To"] for mail in mail_server.mails] == [fine.email, full.email]


def test_a_letter_whose_worker_died_is_sent_later(mail_server, later):
    post()
    letter = outbox._claim()
    assert send() == 0
    later(minutes=6)
    assert send() == 1
    assert str(letter.pk) in mail_server.mails[0]["Message-ID"]


def test_a_letter_is_given_up_after_three_days(mail_server, later):
    post()
    mail_server.greeting = "421 not now"
    for left in (1, 0):
        later(days=2)
        assert (send(), Letter.objects.count()) == (0, left)


def test_a_deactivated_account_gets_nothing(mail_server):
    User.objects.filter(pk=post().pk).update(is_active=False)
    assert (send(), mail_server.mails, Letter.objects.count()) == (0, [], 0)
