# mypy: ignore-errors
"""A shop on Django: migrations, the ORM, transactions and aggregates."""

import datetime
from decimal import Decimal

import django
from django.conf import settings
from django.core.management import call_command
from django.db import IntegrityError, transaction
from django.db.models import Avg, Count, F, Sum
from django.db.models.functions import Now, TruncMonth, Upper

settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "shop.db"}},
    INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth", "shop"],
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    USE_TZ=True,
)
django.setup()
call_command("migrate", verbosity=0)

from shop.models import Order, Product  # noqa: E402 - models need the settings

pen = Product.objects.create(name="pen", price=Decimal("1.50"), barcode=2**53 + 1, details={"colour": "blue"})
Product.objects.bulk_create(Product(name=f"book {n}", price=Decimal(n) + 5, barcode=n) for n in range(20))
for day, product in enumerate(Product.objects.order_by("name")[:10], 1):
    Order.objects.create(product=product, quantity=day, due=datetime.date(2024, day, 1), placed=Now())

try:
    with transaction.atomic():
        Order.objects.create(product=pen, quantity=99, due=datetime.date(2024, 1, 1), placed=Now())
        Product.objects.create(name="pen", price=2, barcode=0)
except IntegrityError:
    print("a second pen is refused")

print(Product.objects.filter(price__gt=20).update(price=F("price") - 1), "prices cut")
print(Product.objects.get(details__colour="blue").barcode)
print(list(Product.objects.filter(name__regex=r"^book 1\d").order_by("name").values_list(Upper("name"), flat=True)))
print(Order.objects.aggregate(Sum("quantity"), Avg("product__price")))
print(list(Order.objects.values(month=TruncMonth("due")).annotate(orders=Count("id")).order_by("month")[:3]))
print(len(Product.objects.order_by("?")[:3]), "at random")
print(Product.objects.filter(name__startswith="book 1").delete()[0], "rows deleted")
