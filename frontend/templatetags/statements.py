from django import template

from frontend import statements

register = template.Library()
register.filter(statements.rate)
