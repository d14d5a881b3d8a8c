from eidc.centre.admin.accounts import log_in, user_of
from tests.support.in_process import eidc_here


def test_a_user_is_added_listed_given_a_new_password_and_removed(centre):
    def run(*arguments, stdin=""):
        return eidc_here("user", *arguments, stdin=stdin, EIDC_DATABASE_URL=centre.database.url)

    assert run("add", "duty", "--role", "admin", "--password-stdin", stdin=" with blanks \r\n").returncode == 0
    assert user_of(centre, log_in(centre, "duty", " with blanks ", "")).is_admin
    assert run("list").stdout.split() == ["duty", "admin"]

    assert "--password-stdin" in run("password", "duty").stderr
    run("password", "duty", "--password-stdin", stdin="without newline")
    token = log_in(centre, "duty", "without newline", "")
    run("remove", "duty")
    assert user_of(centre, token) is None
