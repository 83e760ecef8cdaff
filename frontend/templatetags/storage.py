from django import template

from tenants.storage import use_of

register = template.Library()
register.simple_tag(use_of, name="storage_of")
