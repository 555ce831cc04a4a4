# mypy: ignore-errors
from django.db import models


class Product(models.Model):
    name = models.CharField(max_length=50, unique=True)
    price = models.DecimalField(max_digits=8, decimal_places=2)
    barcode = models.BigIntegerField()
    details = models.JSONField(default=dict)


class Order(models.Model):
    product = models.ForeignKey(Product, models.CASCADE)
    quantity = models.PositiveIntegerField()
    due = models.DateField()
    placed = models.DateTimeField()
