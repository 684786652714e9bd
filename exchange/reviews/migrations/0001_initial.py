import django.contrib.postgres.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="TradeReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("title", models.CharField(help_text="What it covers, in words that name no party.", max_length=200)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting a ruling"),
                            ("appealed", "Under appeal"),
                            ("overturned", "Overturned on appeal"),
                            ("upheld", "Upheld on appeal"),
                            ("ruled", "Ruled"),
                            ("agreed", "Settled by agreement"),
                        ],
                        default="pending",
                        max_length=12,
                    ),
                ),
                ("trade_count", models.PositiveIntegerField()),
                (
                    "parties",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), help_text="The codes of every buyer and seller.", size=None
                    ),
                ),
                ("created_at", models.DateTimeField()),
                (
                    "due_at",
                    models.DateTimeField(
                        help_text="When the officials' decision is due, while one is awaited.", null=True
                    ),
                ),
                (
                    "corrections_sent",
                    models.PositiveIntegerField(default=0, help_text="How many its decisions have given the engine."),
                ),
                ("version", models.PositiveIntegerField(default=0, help_text="Rises with each step.")),
            ],
            options={
                "ordering": [models.OrderBy(models.F("due_at"), nulls_last=True), "-id"],
            },
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("filed", "Asked for the review"),
                            ("started", "Started the review"),
                            ("proposed", "Made a proposal"),
                            ("agreement_approved", "Approved the agreement"),
                            ("ruled", "Ruled"),
                            ("appealed", "Appealed"),
                            ("voted", "Voted on the appeal"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "party",
                    models.TextField(
                        blank=True, help_text="The participant that the user acted for; empty for an official."
                    ),
                ),
                (
                    "trade_ids",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                ("detail", models.CharField(blank=True, help_text="What was proposed or decided.", max_length=200)),
                ("reason", models.CharField(blank=True, max_length=500)),
                (
                    "terms",
                    models.CharField(blank=True, help_text="A digest of a decision, to know a repeat.", max_length=64),
                ),
                ("at", models.DateTimeField()),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="steps", to="reviews.tradereview"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Moment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("series", models.CharField(max_length=32)),
                ("bid_cents", models.IntegerField(help_text="The national best bid.", null=True)),
                ("ask_cents", models.IntegerField(help_text="The national best offer.", null=True)),
                (
                    "fault",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("opening", "The trade was part of an opening"),
                            ("crossed", "The national market was crossed"),
                            ("not_kept", "The journal of that time is no longer at hand"),
                        ],
                        max_length=8,
                    ),
                ),
                (
                    "suggested_cents",
                    models.IntegerField(help_text="A guide for an official who must set the price.", null=True),
                ),
                ("suggested_from", models.CharField(blank=True, max_length=40)),
                ("book", models.JSONField(help_text="The engine's `book`, with names.", null=True)),
                ("depth", models.JSONField(help_text="The engine's `depth`, which was public.", null=True)),
                ("figures", models.JSONField(help_text="Those in force at the trade.")),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="moments", to="reviews.tradereview"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ReviewedTrade",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("trade_id", models.BigIntegerField(help_text="A trade is reviewed once.", unique=True)),
                ("series", models.CharField(max_length=32)),
                ("n", models.BigIntegerField()),
                ("at", models.DateTimeField()),
                ("size", models.IntegerField()),
                ("price_cents", models.IntegerField()),
                ("buyer", models.TextField()),
                ("seller", models.TextField()),
                ("buyer_origin", models.CharField(max_length=16)),
                ("seller_origin", models.CharField(max_length=16)),
                (
                    "filed_by",
                    models.CharField(
                        blank=True, help_text="`buy` or `sell`, if just that side complains.", max_length=4
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Awaiting a ruling"),
                            ("appealed", "Under appeal"),
                            ("overturned", "Overturned on appeal"),
                            ("upheld", "Upheld on appeal"),
                            ("ruled", "Ruled"),
                            ("agreed", "Settled by agreement"),
                        ],
                        default="pending",
                        max_length=12,
                    ),
                ),
                ("due_at", models.DateTimeField(null=True)),
                ("buyer_proposes_cents", models.IntegerField(null=True)),
                ("seller_proposes_cents", models.IntegerField(null=True)),
                ("ruled_cents", models.IntegerField(null=True)),
                ("set_cents", models.IntegerField(help_text="The theoretical price that the official set.", null=True)),
                ("appeal_until", models.DateTimeField(null=True)),
                ("first_vote_cents", models.IntegerField(null=True)),
                (
                    "first_set_cents",
                    models.IntegerField(help_text="The theoretical price behind that vote.", null=True),
                ),
                ("second_vote_cents", models.IntegerField(null=True)),
                ("result_cents", models.IntegerField(help_text="The last decision's result.", null=True)),
                (
                    "first_voter",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "moment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="reviews.moment"
                    ),
                ),
                (
                    "ruled_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="trades", to="reviews.tradereview"
                    ),
                ),
            ],
            options={
                "ordering": ["trade_id"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("status__in", ["pending", "appealed"])),
                        fields=["review"],
                        name="reviewed_trade_open",
                    )
                ],
            },
        ),
    ]
