# mypy: ignore-errors
from django.db import migrations, models


class Migration(migrations.Migration):
    operations = (
        migrations.CreateModel(
            "Product",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("name", models.CharField(max_length=20)),
                ("price", models.DecimalField(max_digits=8, decimal_places=2)),
                ("barcode", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            "Order",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("product", models.ForeignKey("shop.Product", models.CASCADE)),
                ("quantity", models.PositiveIntegerField()),
                ("due", models.DateField()),
                ("placed", models.DateTimeField()),
            ],
        ),
    )
