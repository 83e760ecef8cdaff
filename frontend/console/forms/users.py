from django import forms

from frontend.console.forms.editor import Editor


class RulesForm(Editor):
    open_sign_up = forms.BooleanField(
        label="Anyone can sign up",
        required=False,
        help_text="Otherwise only those whom an approved tenant invites can.",
    )
    operators_need_two_factor = forms.BooleanField(
        label="Operators must use two-factor sign-in",
        required=False,
        help_text="An operator without it cannot open the console until they have turned it on.",
    )
