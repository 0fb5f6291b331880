"""A renderer with one legend entry for each expression."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsRuleBasedRenderer, QgsSymbol


def rule_renderer(rules: Sequence[tuple[str, str, QgsSymbol]]) -> QgsRuleBasedRenderer:
    """Each rule is a label, a filter and a symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    return QgsRuleBasedRenderer(root)
