# mypy: ignore-errors
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = (("shop", "0001_initial"),)
    operations = (
        migrations.AlterField("Product", "name", models.CharField(max_length=50, unique=True)),
        migrations.AddField("Product", "details", models.JSONField(default=dict)),
    )
